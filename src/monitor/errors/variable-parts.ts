// Learns from the failures themselves which places of a message hold values, even where those are plain words.
// It splits the messages by what does not vary freely, so the result does not depend on their order.
import { groupBy, sum } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { FOLDED, type Kind, patternOf, type Token, withValuesAt } from './message-pattern.js';

interface Sample {
  tokens: Token[];
  /** How many failures have these tokens. */
  count: number;
}

/**
 * A place varies freely when it has `always` different texts, or `ifRare` of them that mostly occur once.
 * Two causes that differ in one word must stay apart, so each of those is well above two.
 */
const FREE: Record<Kind | 'phrase', { always: number; ifRare: number }> = {
  value: { always: 0, ifRare: 0 },
  name: { always: 5, ifRare: 3 },
  word: { always: 6, ifRare: 4 },
  'quoted word': { always: 8, ifRare: 3 },
  identifier: { always: 30, ifRare: 5 },
  phrase: { always: 30, ifRare: 5 },
  status: { always: 30, ifRare: 10 },
  code: { always: 30, ifRare: 10 },
};
/** More words in a row than this that all vary are different sentences. */
const LONGEST_VALUE = 4;
/** One text that has half of all the failures, and this many, is a cause of its own among the values. */
const DOMINANT = 10;

/** A message that is seen no more often than this may be a stray instance of some pattern. */
export const RARE = 3;
/** Trying every span of more messages than this would hold up the screen. */
const SPANS_TRIED = 100;

/** Each sample's tokens, with the places that vary freely folded. */
export function maskVariableParts<Item extends Sample>(samples: Item[]): Map<Item, Token[]> {
  const folded = new Map<Item, Token[]>();
  const shapeOf = ({ tokens }: Item): string => tokens.map(({ before }) => before).join('\0');
  const open = [...groupBy(samples, shapeOf).values()];
  for (let alike = open.pop(); alike; alike = open.pop()) {
    const places = alike.length > 1 ? varyingPlaces(alike) : [];
    const parts = split(alike, places);
    if (parts) for (const part of parts) open.push(part);
    else {
      const free = new Set(places.map(({ index }) => index));
      for (const sample of alike)
        folded.set(
          sample,
          withValuesAt(sample.tokens, (_, index) => free.has(index)),
        );
    }
  }
  const patterns = groupBy(folded, ([, tokens]) => patternOf(tokens));
  const rare = [...patterns.values()].flatMap(([only, another]) =>
    !another && only![0].count <= RARE ? [only![0]] : [],
  );
  if (rare.length <= SPANS_TRIED)
    for (const [sample, tokens] of foldFreeSpans(rare)) folded.set(sample, tokens);
  return folded;
}

/**
 * Values of several words, or of several characters in a script with no spaces, give each message its own shape.
 * Rare messages that are equal but for one such span share a pattern.
 */
function foldFreeSpans<Item extends Sample>(samples: Item[]): Map<Item, Token[]> {
  const spans = samples.flatMap((sample) => spansOf(sample.tokens).map((tokens) => ({ sample, tokens })));
  const patterns = [...groupBy(spans, ({ tokens }) => patternOf(tokens))]
    .map(([pattern, alike]) => ({
      pattern,
      tokens: new Map(alike.map(({ sample, tokens }) => [sample, tokens])),
    }))
    .filter(({ tokens }) => tokens.size >= FREE.phrase.ifRare)
    .sort((a, b) => b.pattern.length - a.pattern.length || compareText(a.pattern, b.pattern));
  const folded = new Map<Item, Token[]>();
  for (const { tokens } of patterns) {
    const fresh = [...tokens].filter(([sample]) => !folded.has(sample));
    // The narrowest span wins, unless a wider one takes in so many more that this is only a part of it.
    const widest = Math.max(
      ...patterns.map((other) => (other.tokens.has(fresh[0]?.[0] as Item) ? other.tokens.size : 0)),
    );
    if (fresh.length >= Math.max(FREE.phrase.ifRare, widest / 3))
      for (const [sample, own] of fresh) folded.set(sample, own);
  }
  return folded;
}

/** The tokens with each run of words in turn taken for one value, where more of the message is left than that. */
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
  /** How many failures have each text. */
  counts: Map<string, number>;
  kind: Kind;
}

function counter(samples: Sample[], keyOf: (tokens: Token[]) => string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { tokens, count } of samples)
    counts.set(keyOf(tokens), (counts.get(keyOf(tokens)) ?? 0) + count);
  return counts;
}

/** Those with the fewest texts first. */
function varyingPlaces(samples: Sample[]): Place[] {
  const places = samples[0]!.tokens.flatMap(({ key }, index) => {
    if (samples.every(({ tokens }) => tokens[index]!.key === key)) return [];
    const kinds = [...groupBy(samples, ({ tokens }) => tokens[index]!.kind)].filter(
      ([kind]) => kind !== 'value',
    );
    const [kind] = kinds.sort(
      (a, b) => b[1].length - a[1].length || FREE[b[0]].always - FREE[a[0]].always || compareText(a[0], b[0]),
    )[0]!;
    return [{ index, kind, counts: counter(samples, (tokens) => tokens[index]!.key) }];
  });
  return places.sort((a, b) => a.counts.size - b.counts.size);
}

function isFree(counts: Map<string, number>, kind: keyof typeof FREE): boolean {
  // Other numbers stand there too, so one that looks like a status is only a number.
  if (kind === 'status' && counts.has(FOLDED)) return true;
  const { always, ifRare } = FREE[kind];
  return counts.size >= always || (counts.size >= ifRare && 2 * counts.size > sum([...counts.values()]));
}

/** Undefined if all these places hold values. */
function split<Item extends Sample>(samples: Item[], places: Place[]): Item[][] | undefined {
  if (places.length === 0) return undefined;
  const by = (keyOf: (tokens: Token[]) => unknown): Item[][] => [
    ...groupBy(samples, ({ tokens }) => keyOf(tokens)).values(),
  ];
  const fixed =
    places.find(({ counts, kind }) => !isFree(counts, kind)) ??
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

/** Places that are each free may still, side by side, be one sentence against another. */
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
          isFree(
            counter(samples, (own) => run.map((index) => own[index]!.key).join()),
            'phrase',
          )),
    )
  );
}

/** Whether tokens are an instance of a pattern, each of whose values may stand for a few words. */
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
