// Matches control characters, lone surrogates, line separators, and format characters that reorder or hide text. The
// joiners U+200C and U+200D are allowed, because emoji and some writing systems need them.
const UNPRINTABLE = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Escapes one character in the way that Python does. */
export function escapeCharacter(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  const [prefix, digits] = code < 0x100 ? ['x', 2] : code < 0x10000 ? ['u', 4] : ['U', 8];
  return SHORT_ESCAPES[character] ?? `\\${prefix}${code.toString(16).padStart(digits, '0')}`;
}

/** Makes one line of untrusted text safe to send to a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

/** Returns JSON that is safe to print on a terminal and still parses to the same value. */
export function printableJson(value: unknown): string {
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(UNPRINTABLE, (found) => found.split('').map(escapeUnit).join(''));
}

export const CLEAR_SCREEN = '\x1b[H\x1b[2J';
