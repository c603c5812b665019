// The simulator has its own encoders, so that it shares no mistake with the program that it judges.

/** Returns Python's `repr` of a number, a dict, or a string that has no quotes in it. */
export function repr(value) {
  if (typeof value !== 'object') return typeof value === 'string' ? `'${value}'` : String(value);
  const items = Object.entries(value).map(([key, item]) => `'${key}': ${repr(item)}`);
  return `{${items.join(', ')}}`;
}

/** Pickles None, 32-bit integers, short ASCII strings, dicts, and arrays, which become tuples. */
export function pickle(root) {
  const int32 = (number) => String.fromCharCode(...[0, 8, 16, 24].map((shift) => (number >> shift) & 255));
  const encode = (value) => {
    if (value === null) return 'N';
    if (typeof value === 'number') return `J${int32(value)}`;
    if (typeof value === 'string') return `\x8c${String.fromCharCode(value.length)}${value}\x94`;
    if (Array.isArray(value)) return `(${value.map(encode).join('')}t\x94`;
    return `}\x94(${Object.entries(value).flat().map(encode).join('')}u`;
  };
  const frame = `${encode(root)}.`;
  return Buffer.from(`\x80\x05\x95${int32(frame.length)}${int32(0)}${frame}`, 'latin1');
}
