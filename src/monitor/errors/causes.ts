// The last step of error grouping, which builds the rows of the errors screen. A variant is a set of failures at one
// line of code with nearly the same message (see records.ts). Variants from the same line share a row if their messages
// are similar. Variants from different lines share a row if one outage caused them.
import { groupBy } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { idOf } from './ids.js';
import { FOLDED, patternOf, withValuesAt } from './message-pattern.js';
import { outageOf } from './outages.js';
import type { Site, Variant, Wording } from './records.js';
import { commonTo, countOf, variantsOf } from './variants.js';
import { ROOT_MARK, type Wordings } from './wordings.js';

/** An error group: either a row of the errors screen, or a subgroup (variant) that is listed under a row. */
export interface Cause {
  /** The id of the error group. Every rqtop process computes the same id from the same failures. */
  id: string;
  type: string;
  /** The error message, with `<*>` in place of the parts that differ between jobs. */
  message: string;
  /** The exceptions that caused this error, with their messages. */
  root: string | undefined;
  behind: string[];
}

export type Causes = Map<Wording, { row: Cause; variant: Cause; hasSiblings: boolean }>;

/** Two messages are similar if at least this fraction of the words of one message also occurs in the other. */
const SIMILAR = 3 / 4;
/**
 * `wordingsOfShrunkCause` guesses which part of a message was a variable value, such as a customer's name. It tries
 * parts of up to this many words. The limit keeps that function fast, and does not affect how errors are grouped.
 */
const LONGEST_VALUE = 4;
/**
 * If one line of code has raised more than this many different error messages, `wordingsOfShrunkCause` ignores all
 * those messages. The limit keeps that function fast.
 */
const MOST_GUESSED = 100;

export function findCauses({ sites }: Wordings): Causes {
  const causes: Causes = new Map();
  const add = (key: string, variants: [key: string, wordings: Wording[]][]): void => {
    const row = describe(
      idOf(`row\n${key}`),
      variants.flatMap(([, wordings]) => wordings),
    );
    for (const [own, wordings] of variants) {
      const id = idOf(`variant\n${own}`);
      const variant = variants.length > 1 ? describe(id, wordings) : { ...row, id };
      for (const wording of wordings) causes.set(wording, { row, variant, hasSiblings: variants.length > 1 });
    }
  };

  const local: Variant[] = [];
  for (const [key, variants] of groupBy(
    [...sites.values()].flatMap(variantsOf),
    (variant) => outageOf(variant)?.key,
  )) {
    if (key !== undefined && variants.length >= outageOf(variants[0]!)!.variantsNeeded)
      add(key, [[key, variants.flatMap(({ wordings }) => wordings)]]);
    else for (const variant of variants) local.push(variant);
  }
  for (const [site, variants] of groupBy(local, siteOf)) {
    const rows = groupBy(joinSimilar(variants), (row) =>
      keyOf(site, commonTo(row.map(({ words }) => words))),
    );
    for (const [key, alike] of rows)
      add(
        key,
        alike.flat().map(({ words, wordings }) => [keyOf(site, words), wordings]),
      );
  }
  return causes;
}

function siteOf({ wordings }: Variant): Site {
  return wordings[0]!.site;
}

function keyOf(site: Site, words: string[]): string {
  return `${site.key}\n${words.toSorted(compareText).join(' ')}`;
}

/**
 * Puts subgroups (variants) with similar messages into rows, starting with the subgroup that has the most failures.
 * Each subgroup is compared with the first subgroup of each row, and joins the first row that is similar. If no row is
 * similar, the subgroup starts a new row.
 */
function joinSimilar(variants: Variant[]): Variant[][] {
  const sorted = variants
    .map((variant) => ({
      variant,
      count: countOf(variant.wordings),
      vocabulary: new Set(variant.wordings.flatMap(({ words }) => words)),
    }))
    .sort((a, b) => b.count - a.count || compareText(a.variant.words.join(), b.variant.words.join()));
  const rows: (typeof sorted)[] = [];
  for (const next of sorted) {
    const row = rows.find(
      ([first]) =>
        isMostlyIn(next.variant.words, first!.vocabulary) ||
        isMostlyIn(first!.variant.words, next.vocabulary),
    );
    if (row) row.push(next);
    else rows.push([next]);
  }
  return rows.map((row) => row.map(({ variant }) => variant));
}

/**
 * Whether `vocabulary` contains most of `words`. The required fraction is `SIMILAR`. Two out of three words is also
 * enough, so that a short message can differ by one word.
 */
function isMostlyIn(words: string[], vocabulary: Set<string>): boolean {
  const shared = words.filter((word) => vocabulary.has(word)).length;
  return shared > 0 && (shared >= SIMILAR * words.length || (shared > 1 && shared === words.length - 1));
}

/** Describes a group of failures by its most common message. Parts that differ in the other messages become `<*>`. */
function describe(id: string, wordings: Wording[]): Cause {
  const textOf = ({ tokens }: Wording): string => tokens.map(({ before, text }) => before + text).join('');
  const usual = wordings.reduce((best, next) =>
    (next.count - best.count || compareText(textOf(best), textOf(next))) > 0 ? next : best,
  );
  // Failures with the same root cause can have different exception types, and then their messages have nothing in
  // common. So compare only the messages that have the same type as `usual`, which is the most common message.
  const alike = wordings.filter(({ type }) => type === usual.type);
  const texts = new Set(commonTo(alike.map(({ tokens }) => tokens.map(({ text }) => text))));
  const keys = new Set(commonTo(alike.map(({ tokens }) => tokens.map(({ key }) => key))));
  const shown = usual.tokens.map((token) => {
    const text =
      texts.has(token.text) || token.key === '' ? token.text : keys.has(token.key) ? token.key : FOLDED;
    return { ...token, key: text, kind: 'word' as const };
  });
  const [message = '', ...roots] = patternOf(withValuesAt(shown, ({ key }) => key === FOLDED)).split(
    ROOT_MARK,
  );
  return { id, type: usual.type, message, root: roots.join('; ') || undefined, behind: usual.behind };
}

/**
 * Returns the messages (`Wording` objects) in the error group with this id. The group can be a row of the errors
 * screen, or a subgroup of a row.
 */
export function wordingsOfCause(causes: Causes, id: string): Wording[] {
  return [...causes].flatMap(([wording, { row, variant }]) =>
    row.id === id || variant.id === id ? wording : [],
  );
}

/**
 * Finds the messages for an error group id that is no longer in use. An id can change when most of a group's jobs are
 * gone. For example, "no user Ann" and "no user Bob" can form the group "no user <*>". If only "no user Ann" remains,
 * rqtop cannot see that the name varies, so the group gets a new id. This function returns the messages that could have
 * been in the group with the old id.
 */
export function wordingsOfShrunkCause(causes: Causes, id: string): Wording[] {
  return [...causes.keys()].filter(
    (wording) => wording.site.wordings.size <= MOST_GUESSED && couldHaveHad(wording, id),
  );
}

function couldHaveHad(wording: Wording, id: string): boolean {
  const { site, words } = wording;
  const keys = [
    keyOf(site, words),
    outageOf({ wordings: [wording], words: words.toSorted(compareText), longest: 0 })?.key,
  ];
  for (let start = 0; start < words.length; start++)
    for (let length = 1; length <= Math.min(LONGEST_VALUE, words.length - start); length++)
      keys.push(keyOf(site, words.toSpliced(start, length)));
  return keys.some(
    (key) => key !== undefined && (idOf(`row\n${key}`) === id || idOf(`variant\n${key}`) === id),
  );
}
