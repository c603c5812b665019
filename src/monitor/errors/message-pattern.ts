import { escapeRegExp } from '../../util/text.js';

export const FOLDED = '<*>';
const FOLDED_LIST = new RegExp(`(${escapeRegExp(FOLDED)})(?:,? \\1)+`, 'g');
/** A quoted value, or a run of characters up to a separator. The group makes `split` keep them. */
const TOKEN = /((?<!\w)b?'[^']{0,500}'|"[^"]{0,500}"|[^\s,;()[\]{}<>='"]*[^\s,;()[\]{}<>='".:])/;
/** Quoted values, numbers, addresses, paths, and ids that happen to have no digit. */
const VARIABLE = /^b?['"]|[\d@/\\]|^[a-f-]{6,}$|^[A-F-]{6,}$|^[a-z]+[_-](?=.*[A-Z])[A-Za-z]{6,}$/;
const MESSAGE_CHARS = 1000;
const MESSAGE_TOKENS = 40;

/** Separators at even indexes, tokens at odd ones. */
export function split(message: string): string[] {
  const pieces = message.slice(0, MESSAGE_CHARS).split(TOKEN);
  // Where a long message is cut depends on the length of its values, so cut again by tokens.
  return pieces.slice(0, MESSAGE_TOKENS * 2);
}

/** The message with each variable piece replaced. */
export function fold(pieces: string[]): string {
  const folded = pieces
    .map((piece, index) => (index % 2 === 1 && VARIABLE.test(piece) ? FOLDED : piece))
    .join('');
  // A list of values is one value, however long.
  return folded.replace(FOLDED_LIST, FOLDED);
}
