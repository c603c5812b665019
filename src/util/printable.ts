// Controls, lone surrogates, line separators, and the format characters that reorder or hide text.
// Joiners (U+200C, U+200D) stay: scripts and emoji need them.
const UNPRINTABLE = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** One character as Python would escape it. */
export function escapeCharacter(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  const [prefix, digits] = code < 0x100 ? ['x', 2] : code < 0x10000 ? ['u', 4] : ['U', 8];
  return SHORT_ESCAPES[character] ?? `\\${prefix}${code.toString(16).padStart(digits, '0')}`;
}

/** Makes one line of untrusted text safe to send to a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

/** JSON that is safe to send to a terminal, and parses back to the same value. */
export function printableJson(value: unknown): string {
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(UNPRINTABLE, (found) => found.split('').map(escapeUnit).join(''));
}

export const CLEAR_SCREEN = '\x1b[H\x1b[2J';
