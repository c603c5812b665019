/** The lines of a list as people save it: any line ending, UTF-8 or UTF-16, perhaps numbered by redis-cli. */
export function linesOf(bytes: Buffer): string[] {
  const [first, second] = bytes;
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const even = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  const text = bigEndian
    ? even.swap16().toString('utf16le')
    : littleEndian
      ? even.toString('utf16le')
      : bytes.toString();
  return text
    .replace(/[\ufeff\u200b]|\cZ/g, '')
    .split(/[\r\n\u2028\u0085]+/)
    .map((line) => line.trim().replace(/^\d+\) +/, ''))
    .filter(Boolean);
}

/** Also the brackets of a JSON or Python list. */
export function unquote(text: string): string {
  return text.replace(/^\[?["'“‘](.*)["'”’]\]?$/, '$1').replace(/^[[\]]$/, '');
}
