import { compareText } from './text.js';

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function* chunks<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Adds up the values. Returns undefined (unknown) if any value is undefined. */
export function sumKnown(values: readonly (number | undefined)[]): number | undefined {
  return values.every(isDefined) ? sum(values) : undefined;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

export function isDefined<Value>(value: Value | undefined): value is Value {
  return value !== undefined;
}

/**
 * Groups the items by the result of `keyOf`, and calls `map` once for each group, concurrently. The results are
 * returned in the order of the original items.
 */
export async function inGroups<Item, Key, Result>(
  items: Item[],
  keyOf: (item: Item) => Key,
  map: (key: Key, group: Item[]) => Promise<Result[]>,
): Promise<Result[]> {
  const mapped = await Promise.all(
    [...groupBy(items, keyOf)].map(async ([key, group]) => [key, await map(key, group)] as const),
  );
  if (mapped.length === 1) return mapped[0]![1];
  const results = new Map(mapped.map(([key, group]) => [key, group.values()]));
  return items.map((item) => results.get(keyOf(item))!.next().value!);
}

/** Removes the `[label, value]` pairs whose value is undefined. */
export function withValues<Value>(entries: [string, Value | undefined][]): [string, Value][] {
  return entries.filter((entry): entry is [string, Value] => entry[1] !== undefined);
}

/**
 * Calls `read` for each field in `table`, and pairs the result with the field's label. A pair is left out if `read`
 * returns undefined. For example, `{ started: 'started_at' }` gives `[['started', read('started_at')]]`.
 */
export function labelled<Field, Value>(
  table: Record<string, Field>,
  read: (field: Field) => Value | undefined,
): [string, Value][] {
  return withValues(Object.entries(table).map(([label, field]) => [label, read(field)]));
}

/** Prefetches up to `count` items from `source` while the consumer is working on the current item. */
export async function* ahead<Item>(source: AsyncGenerator<Item>, count = 1): AsyncGenerator<Item> {
  const ask = (): Promise<IteratorResult<Item>> => {
    // Wait for one turn of the event loop, so that the consumer can start on the current item first.
    const next = new Promise(setImmediate).then(() => source.next());
    next.catch(() => undefined);
    return next;
  };
  const asked = Array.from({ length: count }, ask);
  try {
    for (let step = await asked.shift()!; !step.done; step = await asked.shift()!) {
      asked.push(ask());
      yield step.value;
    }
  } finally {
    // `return` also waits for the items that are still being prefetched.
    await source.return(undefined);
  }
}

/** Groups the items by `keyOf`, and returns the sum of `amountOf` for each group. By default, each item counts as 1. */
export function totalsBy<Item>(
  items: Iterable<Item>,
  keyOf: (item: Item) => string,
  amountOf: (item: Item) => number = () => 1,
): Map<string, number> {
  const totals = new Map<string, number>();
  for (const item of items) totals.set(keyOf(item), (totals.get(keyOf(item)) ?? 0) + amountOf(item));
  return totals;
}

export function commonestFirst(counts: Map<string, number>): string[] {
  return [...counts].sort((a, b) => b[1] - a[1] || compareText(a[0], b[0])).map(([name]) => name);
}

/**
 * Returns the lowest of the values, or Infinity if no value is defined. Unlike `Math.min(...values)`, this function
 * works for a list of any length.
 */
export function lowest(values: readonly (number | undefined)[]): number {
  return lowestOf(values, (value) => value);
}

/** Like `lowest`, but takes the value from each item. This saves making a second long list. */
export function lowestOf<Item>(items: readonly Item[], valueOf: (item: Item) => number | undefined): number {
  return items.reduce((low, item) => Math.min(low, valueOf(item) ?? Infinity), Infinity);
}

/** Returns at most `count` items, evenly spread over the list. */
export function spreadOut<Item>(items: Item[], count: number): Item[] {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, index) => items[Math.floor((index * items.length) / count)]!);
}
