// The second step of error grouping. This step splits the failures at one line of code into subgroups, called variants.
// If a few messages repeat often, each message becomes a variant. Examples are "no column email" and "no column phone".
// But if one part of the message has many different texts, such as customers' names, that part is a variable value and
// the failures stay together. The result does not depend on the order in which the failures were read.
import { groupBy, sum } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import type { Site, Variant, Wording } from './records.js';

/**
 * A short part of a message counts as a variable value, like a name or an id, if it has at least this many different
 * texts across the failures. This is true even if each text occurs many times.
 */
const MANY = 8;

export function variantsOf(site: Site): Variant[] {
  const variants: Variant[] = [];
  const open = [[...site.wordings.values()]];
  const values = valuesAmongWords(open[0]!);
  const wordsOf = ({ words }: Wording): string[] =>
    values.size > 0 ? words.filter((word) => !values.has(word)) : words;

  for (let wordings = open.pop(); wordings; wordings = open.pop()) {
    const parts =
      wordings.length > 1 ? (splitByCode(wordings) ?? splitByWords(wordings, wordsOf)) : undefined;
    if (parts) for (const part of parts) open.push(part);
    else {
      const longest = wordings.reduce((most, { words }) => Math.max(most, words.length), 0);
      variants.push({ wordings, words: commonTo(wordings.map(wordsOf)).sort(compareText), longest });
    }
  }
  return variants;
}

/**
 * Finds the tokens that are variable values, although they do not look like values. For example, the user id 404 looks
 * like a status code, and a random id can look like a name. Such a token counts as a value if another message has an
 * obvious value between the same two neighbouring tokens.
 */
function valuesAmongWords(wordings: Wording[]): Set<string> {
  const around = ({ tokens }: Wording, index: number): string =>
    `${tokens[index - 1]?.key} ${tokens[index + 1]?.key}`;
  const [besideValues, values] = [new Set<string>(), new Set<string>()];
  for (const wording of wordings)
    wording.tokens.forEach(({ kind }, index) => kind === 'value' && besideValues.add(around(wording, index)));
  for (const wording of wordings)
    wording.tokens.forEach(({ kind, key }, index) => {
      const mayBeValue = kind === 'status' || (kind === 'name' && wording.count === 1);
      if (mayBeValue && besideValues.has(around(wording, index))) values.add(key);
    });
  return values;
}

export function commonTo([first = [], ...others]: string[][]): string[] {
  return others.reduce((common, words) => common.filter((word) => words.includes(word)), [...first]);
}

export function countOf(wordings: Wording[]): number {
  return sum(wordings.map(({ count }) => count));
}

/**
 * Whether almost every job has its own message. This is true if `parts` has more than two sets of messages, and a set
 * has fewer than two jobs on average.
 */
function differFromJobToJob(parts: Wording[][]): boolean {
  return parts.length > 2 && 2 * parts.length > countOf(parts.flat());
}

function splitByCode(wordings: Wording[]): Wording[][] | undefined {
  const parts = [...groupBy(wordings, ({ codes }) => codes).values()];
  return parts.length > 1 && !differFromJobToJob(parts) ? parts : undefined;
}

/**
 * Splits the messages into sets by the words in which they differ. Returns undefined if the messages differ only in
 * variable values, such as names.
 */
function splitByWords(wordings: Wording[], wordsOf: (wording: Wording) => string[]): Wording[][] | undefined {
  const holders = new Map<string, Wording[]>();
  for (const wording of wordings)
    for (const word of wordsOf(wording))
      (holders.get(word) ?? holders.set(word, []).get(word)!).push(wording);
  const common = [...holders.values()].filter((own) => own.length === wordings.length).length;
  const byFrequency = [...holders]
    .filter(([, own]) => own.length < wordings.length)
    .map(([word, own]) => ({ word, own, count: countOf(own) }))
    .sort((a, b) => b.count - a.count || compareText(a.word, b.word))
    .map(({ own }) => own);
  // The messages in `plain` have no word of their own. Each of their words also occurs in all the other messages.
  const plain = wordings.filter((wording) => wordsOf(wording).length === common);
  const ownWords = (part: Wording[]): number =>
    commonTo(part.map(wordsOf)).filter((word) => holders.get(word)!.length === part.length).length;
  // If the differing part is longer than the rest of the message, that part is a different sentence, and not a variable
  // value such as a name.
  const isShort = (part: Wording[]): boolean => ownWords(part) <= Math.max(common, 1);

  for (const first of byFrequency.slice(0, MANY)) {
    const parts = alternativesTo(first, byFrequency);
    if (sum(parts.map(({ length }) => length)) + plain.length < wordings.length) continue;
    const total = countOf(parts.flat());
    const areMany = parts.length > 2 && (parts.length >= MANY || parts.length ** 2 > total);
    const areShort = (): boolean => 2 * parts.filter(isShort).length > parts.length;
    if (!differFromJobToJob(parts) && !(areMany && areShort()))
      return plain.length > 0 ? [...parts, plain] : parts;
    // The messages differ in many ways, so the differing part is probably a variable value, such as a name. The set
    // `first` can still be a separate error in two cases. Either it has more than half of the failures (`isMost`), or
    // it is a different sentence that is far more common than the other messages (`standsOut`).
    const isMost = 2 * countOf(first) > countOf(wordings) && (first.length === 1 || ownWords(first) > 1);
    const standsOut = countOf(first) >= (MANY * total) / parts.length && !isShort(first);
    if (countOf(first) >= MANY && (isMost || standsOut)) {
      const own = new Set(first);
      return [first, wordings.filter((wording) => !own.has(wording))];
    }
  }
  return undefined;
}

/**
 * Chooses sets of messages that do not overlap. Each candidate is the set of messages that contain one word. The result
 * starts with `first`. A candidate is added only if none of its messages is already in the result. For example, if one
 * message says "missing: name, email", then "name" and "email" do not get separate sets.
 */
function alternativesTo(first: Wording[], candidates: Wording[][]): Wording[][] {
  const [parts, taken] = [[first], new Set(first)];
  for (const own of candidates) {
    if (own.some((wording) => taken.has(wording))) continue;
    parts.push(own);
    for (const wording of own) taken.add(wording);
  }
  return parts;
}
