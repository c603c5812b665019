import { escapeCharacter } from '../util/printable.js';

// These patterns match backslashes, quotes, and the characters that Python treats as not printable.
const ESCAPED_IN_TEXT = /[\\'"]|(?! )[\p{C}\p{Z}]/gu;
const ESCAPED_IN_BYTES = /[\\'"]|[^ -~]/g;

function quoted(text: string, escaped: RegExp, alsoEscaped?: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const body = text.replace(escaped, (character) => {
    if (character === quote || character === alsoEscaped || character === '\\') return `\\${character}`;
    return character === '"' || character === "'" ? character : escapeCharacter(character);
  });
  return quote + body + quote;
}

export function reprString(text: string): string {
  return quoted(text, ESCAPED_IN_TEXT);
}

export function reprBytes(bytes: Buffer): string {
  return `b${quoted(bytes.toString('latin1'), ESCAPED_IN_BYTES)}`;
}

/** CPython escapes the single quotes in a bytearray even when it puts double quotes around the value. */
export function reprByteArray(bytes: Buffer): string {
  return `bytearray(b${quoted(bytes.toString('latin1'), ESCAPED_IN_BYTES, "'")})`;
}

export function reprFloat(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value > 0 ? 'inf' : '-inf';
  if (Object.is(value, -0)) return '-0.0';
  // Python and JavaScript print the same digits for a float. They differ in when they use exponent notation.
  const [digits = '', exponent = ''] = value.toExponential().split('e');
  if (Number(exponent) < -4 || Number(exponent) >= 16) {
    return `${digits}e${exponent.charAt(0)}${exponent.slice(1).padStart(2, '0')}`;
  }
  return Number.isInteger(value) ? `${value}.0` : String(value);
}
