/** Leaves out the labels that have no value. */
export function withValues<Value>(entries: [string, Value | undefined][]): [string, Value][] {
  return entries.filter((entry): entry is [string, Value] => entry[1] !== undefined);
}

/** From a table of labels and the fields that they stand for: each label with its value, if it has one. */
export function labelled<Field, Value>(
  table: Record<string, Field>,
  read: (field: Field) => Value | undefined,
): [string, Value][] {
  return withValues(Object.entries(table).map(([label, field]) => [label, read(field)]));
}
