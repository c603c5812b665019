// Compares error messages to learn which parts are "values": parts that differ from job to job. Even a plain word can
// be a value, such as "bob" in "no such user bob". Messages form one group if they differ only in values. The result
// does not depend on the order of the messages.
import { groupBy, sum } from '../../../util/collections.js';
import { compareText } from '../../../util/text.js';
import { FOLDED, type Kind, patternOf, type Token, withValuesAt } from '../message-pattern.js';

interface Sample {
  tokens: Token[];
  /** How many failures have these tokens. */
  count: number;
}

/**
 * The limits that decide whether a position in a message holds a value (a part that differs from job to job, such as a
 * name). Each kind of token has its own limits. A position holds a value if the messages have at least `always`
 * different texts there. If the texts occur less than twice each on average, `ifRare` different texts are enough. The
 * limits for words are above two, so that "cannot read file" and "cannot write file" stay separate errors.
 */
const VARIABLE_WHEN: Record<Kind | 'phrase', { always: number; ifRare: number }> = {
  value: { always: 0, ifRare: 0 },
  name: { always: 5, ifRare: 3 },
  word: { always: 6, ifRare: 4 },
  'quoted word': { always: 8, ifRare: 3 },
  identifier: { always: 30, ifRare: 5 },
  phrase: { always: 30, ifRare: 5 },
  status: { always: 30, ifRare: 10 },
  code: { always: 30, ifRare: 10 },
};
/**
 * The largest number of words in one variable part of a message, such as a name. If two messages differ in more
 * consecutive words than this, they are different errors.
 */
const LONGEST_VALUE = 4;
/**
 * A very common text gets its own group, even at a position where the other messages have variable parts, such as
 * names. The text must occur in more than half of the failures, and at least this many times.
 */
const DOMINANT = 10;

/** A message that occurs at most this many times may be an unusual example of another pattern. */
export const RARE = 3;
/**
 * If there are more rare messages than this, rqtop does not search for variable parts that have several words. That
 * search would be slow enough to freeze the screen.
 */
const SPANS_TRIED = 100;

/** Returns the tokens of each sample, with the variable parts masked. */
export function maskVariableParts<Item extends Sample>(samples: Item[]): Map<Item, Token[]> {
  const folded = new Map<Item, Token[]>();
  const shapeOf = ({ tokens }: Item): string => tokens.map(({ before }) => before).join('\0');
  const open = [...groupBy(samples, shapeOf).values()];
  for (let alike = open.pop(); alike; alike = open.pop()) {
    const places = alike.length > 1 ? varyingPlaces(alike) : [];
    const parts = split(alike, places);
    if (parts) for (const part of parts) open.push(part);
    else {
      const variable = new Set(places.map(({ index }) => index));
      for (const sample of alike)
        folded.set(
          sample,
          withValuesAt(sample.tokens, (_, index) => variable.has(index)),
        );
    }
  }
  const patterns = groupBy(folded, ([, tokens]) => patternOf(tokens));
  const rare = [...patterns.values()].flatMap(([only, another]) =>
    !another && only![0].count <= RARE ? [only![0]] : [],
  );
  if (rare.length <= SPANS_TRIED)
    for (const [sample, tokens] of maskVariableSpans(rare)) folded.set(sample, tokens);
  return folded;
}

/**
 * Masks values that are several tokens long, such as the city in "no store was found in Rio de Janeiro". Another
 * message may name a city of one word, so the messages cannot be compared position by position. Instead, rare messages
 * get the same pattern if they differ in only one span. A span is a sequence of neighbouring tokens.
 */
function maskVariableSpans<Item extends Sample>(samples: Item[]): Map<Item, Token[]> {
  const spans = samples.flatMap((sample) => spansOf(sample.tokens).map((tokens) => ({ sample, tokens })));
  const patterns = [...groupBy(spans, ({ tokens }) => patternOf(tokens))]
    .map(([pattern, alike]) => ({
      pattern,
      tokens: new Map(alike.map(({ sample, tokens }) => [sample, tokens])),
    }))
    .filter(({ tokens }) => tokens.size >= VARIABLE_WHEN.phrase.ifRare)
    .sort((a, b) => b.pattern.length - a.pattern.length || compareText(a.pattern, b.pattern));
  const folded = new Map<Item, Token[]>();
  for (const { tokens } of patterns) {
    const fresh = [...tokens].filter(([sample]) => !folded.has(sample));
    // It is best to mask as few tokens as possible. But if masking more tokens joins over three times as many messages,
    // the shorter span was only part of the value. The pattern with the shorter span is then skipped.
    const widest = Math.max(
      ...patterns.map((other) => (other.tokens.has(fresh[0]?.[0] as Item) ? other.tokens.size : 0)),
    );
    if (fresh.length >= Math.max(VARIABLE_WHEN.phrase.ifRare, widest / 3))
      for (const [sample, own] of fresh) folded.set(sample, own);
  }
  return folded;
}

/**
 * Finds each span (a sequence of neighbouring tokens) that could be a variable part of the message. For each span, this
 * function returns a copy of the message in which that span is masked. A span must be shorter than the rest of the
 * message.
 */
function spansOf(tokens: Token[]): Token[][] {
  const spans: Token[][] = [];
  for (let start = 0; start < tokens.length; start++) {
    for (let end = start, words = 0; end < tokens.length && 2 * (end - start) < tokens.length - 1; end++) {
      const { before, kind } = tokens[end]!;
      words += end === start || before === ' ' ? 1 : 1 / 4;
      if (
        words > LONGEST_VALUE ||
        (end > start && before.trim() !== '') ||
        /code|status|identifier/.test(kind)
      )
        break;
      spans.push(withValuesAt(tokens, (_, index) => index >= start && index <= end));
    }
  }
  return spans;
}

interface Place {
  index: number;
  /** For each text at this position, the number of failures that have the text. */
  counts: Map<string, number>;
  kind: Kind;
}

function counter(samples: Sample[], keyOf: (tokens: Token[]) => string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { tokens, count } of samples)
    counts.set(keyOf(tokens), (counts.get(keyOf(tokens)) ?? 0) + count);
  return counts;
}

/** Returns the positions at which the samples differ. The position with the fewest different texts comes first. */
function varyingPlaces(samples: Sample[]): Place[] {
  const places = samples[0]!.tokens.flatMap(({ key }, index) => {
    if (samples.every(({ tokens }) => tokens[index]!.key === key)) return [];
    const kinds = [...groupBy(samples, ({ tokens }) => tokens[index]!.kind)].filter(
      ([kind]) => kind !== 'value',
    );
    const [kind] = kinds.sort(
      (a, b) =>
        b[1].length - a[1].length ||
        VARIABLE_WHEN[b[0]].always - VARIABLE_WHEN[a[0]].always ||
        compareText(a[0], b[0]),
    )[0]!;
    return [{ index, kind, counts: counter(samples, (tokens) => tokens[index]!.key) }];
  });
  return places.sort((a, b) => a.counts.size - b.counts.size);
}

function isVariable(counts: Map<string, number>, kind: keyof typeof VARIABLE_WHEN): boolean {
  // A number such as 404 is not a status code if another message has an ordinary value, such as 7, at this position.
  if (kind === 'status' && counts.has(FOLDED)) return true;
  const { always, ifRare } = VARIABLE_WHEN[kind];
  return counts.size >= always || (counts.size >= ifRare && 2 * counts.size > sum([...counts.values()]));
}

/**
 * Splits the samples into groups that have different causes. Returns undefined if the samples should stay together,
 * because they differ only in variable parts, such as names.
 */
function split<Item extends Sample>(samples: Item[], places: Place[]): Item[][] | undefined {
  if (places.length === 0) return undefined;
  const by = (keyOf: (tokens: Token[]) => unknown): Item[][] => [
    ...groupBy(samples, ({ tokens }) => keyOf(tokens)).values(),
  ];
  const fixed =
    places.find(({ counts, kind }) => !isVariable(counts, kind)) ??
    (areValues(samples, places) ? undefined : places[0]!);
  if (fixed) return by((tokens) => tokens[fixed.index]!.key);

  const total = sum(samples.map(({ count }) => count));
  for (const { index, counts } of places) {
    const [text] =
      [...counts].find(([key, count]) => key !== FOLDED && count >= DOMINANT && 2 * count > total) ?? [];
    if (text !== undefined) return by((tokens) => tokens[index]!.key === text);
  }
  return undefined;
}

/**
 * `places` lists the positions at which the messages differ. Returns true if all these positions hold variable parts,
 * such as names. If several neighbouring words differ, the messages may be different sentences. So neighbouring
 * positions are also tested together, as one phrase.
 */
function areValues(samples: Sample[], places: Place[]): boolean {
  const { tokens } = samples[0]!;
  const runs: number[][] = [];
  for (const index of places.map((place) => place.index).sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run?.at(-1) === index - 1 && tokens[index]!.before.trim() === '') run.push(index);
    else runs.push([index]);
  }
  const fixedWords = tokens.filter(
    ({ key }, index) => key !== '' && !places.some((place) => place.index === index),
  ).length;
  const isBareName = places.length === 1 && /name|quoted/.test(places[0]!.kind);
  return (
    (fixedWords >= runs.length || isBareName) &&
    runs.every(
      (run) =>
        run.length === 1 ||
        (run.length <= LONGEST_VALUE &&
          isVariable(
            counter(samples, (own) => run.map((index) => own[index]!.key).join()),
            'phrase',
          )),
    )
  );
}

/** Whether the tokens match a pattern. Each masked value in the pattern can match a few words. */
export function fits(tokens: Token[], pattern: Token[]): boolean {
  let ends = new Set([0]);
  for (const { before, key, kind } of pattern) {
    const next = new Set<number>();
    for (const start of ends) {
      if (tokens[start]?.before !== before) continue;
      if (tokens[start].key === key) next.add(start + 1);
      if (kind !== 'value') continue;
      for (
        let end = start;
        end < start + LONGEST_VALUE && tokens[end] && tokens[end]!.kind !== 'code';
        end++
      ) {
        if (end > start && tokens[end]!.before.trim() !== '') break;
        next.add(end + 1);
      }
    }
    if ((ends = next).size === 0) return false;
  }
  return ends.has(tokens.length);
}
