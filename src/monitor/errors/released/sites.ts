// The first step of the error grouping of earlier rqtop releases (see groups.ts). Failures share one record if they
// differ only in obvious values, such as numbers and ids. That record is called a variant.
import { type Failure, FAILURE_TYPE, type Frame, lineOf, NO_FAILURE } from '../../../model/failure.js';
import type { Job } from '../../../model/job.js';
import { LIMITS } from '../../../model/limits.js';
import { groupBy } from '../../../util/collections.js';
import { unqualified } from '../../../util/text.js';
import { hashOf } from '../ids.js';
import { SERVER } from '../outages.js';
import { fits, maskVariableParts } from './variable-parts.js';
import { FOLDED, patternOf, type Token, tokenize } from '../message-pattern.js';

/** A site is one function that fails at one line with one type of exception. */
export interface Site {
  type: string;
  func: string;
  frame: Frame | undefined;
  /** The types of the exceptions that caused this exception. */
  behind: string[];
  /**
   * One text that identifies two lines of code: where this exception was raised, and where its root cause was raised.
   */
  code: string;
  /** True if the failing line is outside the job's own function, so that other functions may fail at the same line. */
  shared: boolean;
  variants: Map<string | number, Variant>;
}

export interface Variant {
  site: Site;
  /**
   * The tokens of the message, followed by the tokens of the root exceptions. If the failures in this record have
   * different texts for a token, such as the ids 17 and 42, the token's text is masked as `<*>`. After the limit
   * `LIMITS.errorVariants` is reached, a new record may have no tokens until its message occurs again.
   */
  tokens: Token[];
  count: number;
  /** The server that the message names. This field becomes '' if the failures in this record name different servers. */
  server: string | undefined;
}

/** Separates an exception's message from the message of the exception that caused it. */
const ROOT_MARK = '\n';

export class Variants {
  readonly sites = new Map<string, Site>();
  /**
   * The message patterns of each site (a failing line of code). The patterns are learned once, when the site reaches
   * its limit on different messages.
   */
  readonly #patterns = new Map<Site, Token[][]>();

  of(job: Job): Variant {
    const failure = job.failure ?? NO_FAILURE;
    const site = this.#siteOf(job, failure);
    const message = failure.detail ? `${failure.message}; ${failure.detail}` : failure.message;
    const tokens = tokenize(message);
    for (const root of failure.roots) {
      const own = tokenize(root.message);
      tokens.push({
        before: ROOT_MARK,
        text: unqualified(root.type),
        key: unqualified(root.type),
        kind: 'code',
      });
      if (own[0]) own[0].before = `: ${own[0].before}`;
      tokens.push(...own);
    }
    const server = SERVER.exec(failure.roots.reduce((text, root) => `${text} ${root.message}`, message))
      ?.slice(1)
      .filter(Boolean)
      .join(':');

    const variant = this.#variantOf(site, tokens, server);
    if (variant.server !== server) variant.server = '';
    variant.count++;
    return variant;
  }

  #variantOf(site: Site, all: Token[], server: string | undefined): Variant {
    const isFull = site.variants.size >= LIMITS.errorVariants;
    const pattern =
      isFull && !site.variants.has(patternOf(all))
        ? this.#learned(site).find((known) => fits(all, known))
        : undefined;
    const tokens = pattern ?? all;
    const text = patternOf(tokens);
    // When a site (a failing line of code) has too many different messages, a new message is stored only as a hash, to
    // save memory. The message's tokens are stored if the same message occurs again.
    const key = isFull && !pattern && !site.variants.has(text) ? hashOf(text) : text;
    const known = site.variants.get(key);
    if (!known) {
      // The strings are copied, because in V8 a substring keeps the whole traceback in memory.
      const variant: Variant = {
        site,
        tokens: key === text ? structuredClone(tokens) : [],
        count: 0,
        server: key === text ? structuredClone(server) : '',
      };
      site.variants.set(structuredClone(key), variant);
      return variant;
    }
    if (known.tokens.length === 0) known.tokens = structuredClone(tokens);
    known.tokens.forEach((token, index) => {
      if (token.text !== tokens[index]?.text) token.text = token.key;
    });
    return known;
  }

  #learned(site: Site): Token[][] {
    let patterns = this.#patterns.get(site);
    if (!patterns) {
      const learned = [
        ...groupBy(maskVariableParts([...site.variants.values()]).values(), patternOf).values(),
      ];
      patterns = learned
        .filter((alike) => alike.length > 1)
        .map(([tokens]) => tokens!.map((token) => ({ ...token, text: token.key })));
      this.#patterns.set(site, patterns);
    }
    return patterns;
  }

  #siteOf(job: Job, { type, deepestFrame: frame, causes, roots }: Failure): Site {
    const isFull = this.sites.size >= LIMITS.errorVariants;
    const func = job.func || (job.defect ? '' : isFull ? FOLDED : patternOf(tokenize(job.description)));
    // A timeout can interrupt a job at any line, so the line is ignored for timeouts.
    const own = type.endsWith(FAILURE_TYPE.timeout) ? undefined : frame;
    const inner = own && roots.find((root) => root.frame)?.frame;
    const code = `${lineOf(own)}\n${lineOf(inner)}`;
    const key = `${type}\n${func}\n${code}\n${causes.join()}`;
    let site = this.sites.get(key);
    if (!site) {
      const shared = own !== undefined && !own.library && (inner ?? own).function !== unqualified(func);
      site = {
        ...structuredClone({ type, func, frame: own, behind: causes, code, shared }),
        variants: new Map(),
      };
      this.sites.set(structuredClone(key), site);
    }
    return site;
  }
}
