// The first step of error grouping, which looks at each failure on its own. This step finds the exception type, the
// failing line and the words of the message. If all three are equal, failures share one record, called a wording. So a
// million failures need little memory.
import { type Failure, FAILURE_TYPE, lineOf, NO_FAILURE } from '../../model/failure.js';
import type { Job } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { unqualified } from '../../util/text.js';
import { FOLDED, patternOf, type Token, tokenize } from './message-pattern.js';
import { serverIn } from './outages.js';
import type { Site, Variant, Wording } from './records.js';
import { variantsOf } from './variants.js';

/** What the job index stores for a failed job. Jobs with the same function and message pattern share one object. */
export interface Failed {
  wording: Wording;
  func: string;
}

/** Separates an exception's message from the message of the exception that caused it. */
export const ROOT_MARK = '\n';
/** Matches a name that contains a short number, such as `S3_BUCKET` or `address_line2`. Such a name is not an id. */
const NAME_WITH_NUMBER = /^['"]?[a-z][a-z_.]*\d{1,2}(?:[_.][a-z_.]+)?['"]?$/i;

export class Wordings {
  readonly sites = new Map<string, Site>();
  /** Increases by one with each failure that is added. */
  version = 0;
  readonly #tags = new Map<Wording, Map<string, Failed>>();
  /**
   * The known variants (sets of similar messages) of each site (a failing line of code). The variants are learned once,
   * when the site reaches its limit on different messages.
   */
  readonly #learned = new Map<Site, Variant[]>();
  /** For each template of a traceback: its last wording, and those of its ids that the wording does not mask. */
  readonly #similar = new WeakMap<object, { wording: Wording; func: string; shownIds: (string | false)[] }>();

  of(job: Job): Failed {
    const failure = job.failure ?? NO_FAILURE;
    // If a job's function is unknown, the job's description is used as the function name. Every job may have a
    // different description. So when `sites` has reached its size limit, such jobs all get the name `<*>`.
    const isFull = this.sites.size >= LIMITS.errorVariants;
    const func = job.func || (job.defect ? '' : isFull ? FOLDED : patternOf(tokenize(job.description)));
    const wording =
      this.#recall(failure, func) ?? this.#wordingOf(this.#siteOf(failure, func), failure, func);
    wording.count++;
    this.version++;

    let tags = this.#tags.get(wording);
    if (!tags) this.#tags.set(wording, (tags = new Map<string, Failed>()));
    if (!tags.has(func)) {
      // Strings are copied before they are stored, because in V8 a substring keeps the whole traceback in memory.
      const name = structuredClone(func);
      tags.set(name, { wording, func: name });
    }
    return tags.get(func)!;
  }

  #siteOf(failure: Failure, func: string): Site {
    // A timeout can interrupt a job at any line, so timeouts are grouped by the job's function and not by the line.
    const timeout = [failure, ...failure.chain].find(({ type }) => type.endsWith(FAILURE_TYPE.timeout));
    const { type } = timeout ?? failure.chain[0] ?? failure;
    const frames = [...failure.chain, failure].map(({ frame }) => frame);
    const frame = timeout ? undefined : (frames.find((own) => own && !own.library) ?? failure.frame);
    const key = `${type}\n${frame ? lineOf(frame) : func}`;
    if (!this.sites.has(key)) {
      const site = { ...structuredClone({ key, type, frame }), wordings: new Map() };
      this.sites.set(site.key, site);
    }
    return this.sites.get(key)!;
  }

  /** Returns the wording of an earlier failure, if this failure differs from it only in ids that the wording masks. */
  #recall({ similar, explanation }: Failure, func: string): Wording | undefined {
    const last = similar && !explanation ? this.#similar.get(similar.template) : undefined;
    const isSame =
      last?.func === func && last.shownIds.every((id, index) => !id || id === similar!.ids[index]);
    return isSame ? last.wording : undefined;
  }

  #wordingOf(site: Site, failure: Failure, func: string): Wording {
    const [tokens, server] = [tokensOf(failure), serverIn(failure)];
    const key = `${failure.type}\n${server}\n${patternOf(tokens)}`;
    const wording = this.#wordingFor(site, key, failure, tokens, server);
    if (failure.similar && !failure.explanation && site.wordings.has(key)) {
      const shown = key + wording.tokens.map(({ text }) => text).join(' ');
      const shownIds = failure.similar.ids.map((id) => shown.includes(id) && id);
      this.#similar.set(failure.similar.template, { wording, func, shownIds });
    }
    return wording;
  }

  #wordingFor(
    site: Site,
    key: string,
    failure: Failure,
    tokens: Token[],
    server: string | undefined,
  ): Wording {
    const known = site.wordings.get(key);
    if (known) {
      known.tokens.forEach((token, index) => {
        if (token.text !== tokens[index]?.text) token.text = token.key;
      });
      return known;
    }
    const words = new Set(tokens.filter(isWord).map((token) => token.key));
    if (server) words.add(server);
    const codes = tokens.flatMap((token) => (token.kind === 'code' && /\d/.test(token.key) ? token.key : []));
    const { type, causes: behind } = failure;
    const fresh = { type, behind, tokens, words: [...words], codes: codes.join(), server, count: 0 };
    return site.wordings.size < LIMITS.errorVariants
      ? store(site, key, fresh)
      : this.#beyondLimit(site, key, fresh);
  }

  /**
   * Handles a new message from a site (a failing line of code) that already has too many different messages. This
   * usually happens because one word differs from job to job, such as a customer's name. If the new message fits a
   * known variant (a set of similar messages), the message's extra words are masked. Such messages then share one
   * record, so the number of records stops growing.
   */
  #beyondLimit(site: Site, key: string, fresh: Omit<Wording, 'site'>): Wording {
    if (!this.#learned.has(site))
      this.#learned.set(
        site,
        variantsOf(site).filter(({ wordings }) => wordings.length > 1),
      );
    const fits = ({ words, longest }: Variant): boolean =>
      fresh.words.length <= longest && words.every((word) => fresh.words.includes(word));
    const [variant] = this.#learned
      .get(site)!
      .filter(fits)
      .sort((a, b) => b.words.length - a.words.length);
    if (!variant && site.wordings.size < 2 * LIMITS.errorVariants) return store(site, key, fresh);

    const words = variant?.words ?? [];
    const tokens = fresh.tokens.map((token): Token =>
      token.key === '' || words.includes(token.key)
        ? { ...token, text: token.key }
        : { ...token, text: FOLDED, key: FOLDED, kind: 'value' },
    );
    const server = words.find((word) => word === fresh.server);
    const codes = variant?.wordings[0]!.codes ?? '';
    return (
      site.wordings.get(words.join()) ?? store(site, words.join(), { ...fresh, tokens, words, codes, server })
    );
  }
}

function store(site: Site, key: string, fresh: Omit<Wording, 'site'>): Wording {
  const wording = { ...structuredClone(fresh), site };
  site.wordings.set(structuredClone(key), wording);
  return wording;
}

function isWord({ kind, key }: Token): boolean {
  return kind !== 'value' && key !== '';
}

function tokensOf({ message, detail, explanation, chain, roots, isGroup }: Failure): Token[] {
  const tokens = tokenize(explanation ?? (detail ? `${message}; ${detail}` : message));
  for (const root of isGroup ? roots : chain.slice(0, 1)) {
    const [type, own] = [unqualified(root.type), tokenize(root.message)];
    if (own[0]) own[0].before = `: ${own[0].before}`;
    tokens.push({ before: ROOT_MARK, text: type, key: type, kind: 'identifier' }, ...own);
  }
  for (const token of tokens)
    if (token.kind === 'value' && NAME_WITH_NUMBER.test(token.text))
      [token.kind, token.key] = ['name', token.text];
  return tokens;
}
