/** Replaces every non-ASCII character in JavaScript or JSON source with a `\u` escape. */
export function asAscii(source) {
  return source.replace(/[\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
