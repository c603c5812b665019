// Cuts an exception's message into tokens, and says of each whether it is a value, or how readily it may prove one.

export const FOLDED = '<*>';

/**
 * - `value`: a number, id, path or address, which is never part of a cause.
 * - `code`: says what went wrong, as a status, an errno or a signal does.
 * - `status`: a bare number that is also an HTTP or SMTP status.
 * - `identifier`: `card_declined` or `SlowDown`, which mostly names a kind of thing.
 * - `name`: a person, a place, a host, a slug or quoted text, which mostly names one thing.
 */
export type Kind = 'value' | 'code' | 'status' | 'identifier' | 'word' | 'quoted word' | 'name';

export interface Token {
  /** What stands between it and the token before. */
  before: string;
  text: string;
  /** Its text with any values folded. Tokens are compared by this. */
  key: string;
  kind: Kind;
}

const MESSAGE_CHARS = 1000;
/** Where a long message is cut by characters depends on the length of its values, so it is cut by tokens too. */
const MESSAGE_TOKENS = 80;

/** Scripts that are written with no spaces. Each character is a token. */
const UNSPACED = '\\u0e00-\\u0eff\\u3000-\\u30ff\\u3400-\\u9fff\\uff00-\\uffef';
const INSIDE = `[^\\s,;()[\\]{}<>='"${UNSPACED}]`;
const SENTENCE = `(?:[^'"/ ]+ ){4}`;
const TOKEN = new RegExp(
  [
    // A sentence or JSON in quotes, with five words or nested quotes, is cut like any other text.
    `(?<![\\w'"])b?'(?!${SENTENCE})[^'"\\n]{0,300}'(?![\\w'"])`,
    `(?<![\\w'"\\\\])"(?!${SENTENCE})[^'"\\n]{0,300}"(?![\\w'"])`,
    `[A-Z]'[A-Z][a-z]+`,
    // The host of a URL, then all the rest of it.
    `(?<=://)[^\\s/:'"?]+`,
    `(?<=://[^\\s/'"?]{1,100})[:/?][^\\s'")]*[^\\s'").,:]`,
    `[\\w+]+://`,
    `\\d+(?:,\\d+)+(?![\\w.])`,
    // A container that is given as `name=` is one value.
    `(?<==)[{[][^\\n]{0,200}?[}\\]](?=, \\w+=|[\\])]|$)`,
    `${INSIDE}*(?![.:])${INSIDE}`,
    `[${UNSPACED}]`,
  ].join('|'),
  'g',
);

/** Numbers, addresses, paths, JSON's literals, and ids that happen to have no digit. */
const VALUE =
  /[\d@/\\]|^[{[?]|^(true|false|null|True|False|None)$|^(?=.*-|.{8})([a-f-]{6,}|[A-F-]{6,})$|^[a-z]+[_-](?=.*[A-Z])[A-Za-z]{6,}$/;
const ANNOUNCES_CODE =
  /(code|errno|err|error|status|signal|exit|exited|sqlstate|http|http\/[\d.]+|rc|sig[a-z]+|waitpid)$/i;
const ANNOUNCES_STATUS = /^(returned|replied|answered|responded|response|got|received)$/i;
const CODE = /^(-?\d{1,5}|\d[\dA-Z]{4}|0x[\dA-Fa-f]{1,8})$/;
/** ORA-00942, E11000, and SMTP's 5.1.1. */
const CODE_BY_ITSELF = /^((ORA|PLS|TNS|ERR)-?\d{3,5}|E\d{3,5}|[245]\.\d\.\d{1,2})$/;
const STATUS = /^(4([01]\d|2[1-9]|31|5[0-5])|5(0\d|1[01]|2[0-6]|3[05]|5[0-4]))$/;
const NAMES_A_KIND = /^(code|type|reason|error|error_code|error_type|status)$/i;

export function tokenize(message: string): Token[] {
  const text = message.slice(0, MESSAGE_CHARS);
  const tokens: Token[] = [];
  let end = 0;
  for (const { 0: found, index } of text.matchAll(TOKEN)) {
    const before = text.slice(end, index);
    end = index + found.length;
    const last = tokens.at(-1);
    const token = classify(before, found, last, text.charAt(end));
    // A list of values is one value, however long, and a name may have several words.
    if (last?.kind === 'value' && token.kind === 'value' && /^,? $/.test(before)) last.text += before + found;
    else if (last && before === ' ' && isProperName(last) && isProperName(token))
      last.key = last.text += before + found;
    else if (tokens.push(token) === MESSAGE_TOKENS) return tokens;
  }
  if (end < text.length) tokens.push({ before: text.slice(end), text: '', key: '', kind: 'code' });
  return tokens;
}

function isProperName({ kind, text }: Token): boolean {
  return kind === 'name' && /^\p{Lu}/u.test(text);
}

function classify(before: string, text: string, last: Token | undefined, next: string): Token {
  const as = (kind: Kind, key = text): Token => ({
    before,
    text,
    key: kind === 'value' ? FOLDED : key,
    kind,
  });
  // Most tokens are such words, which no other rule takes.
  if (last?.kind === 'word' && before === ' ' && /^(?!true|false|null)[a-z]{1,7}$/.test(text))
    return as('word');
  if (text.endsWith('://')) return as('word');
  const quoted = /^b?['"]/.test(text) && text.length > 1;
  const bare = quoted ? text.slice(text.startsWith('b') ? 2 : 1, -1) : text;
  const label = last?.text.replace(/['"]/g, '') ?? '';

  if (quoted && bare.includes(' ') && !/^\S*[/\\]/.test(bare)) {
    const inner = tokenize(bare);
    const hasCode = inner.some(({ kind }) => kind === 'code' || (kind === 'status' && inner.length > 1));
    const isValue = inner.length <= 2 && inner.some(({ kind }) => kind === 'value');
    return as(
      hasCode ? 'code' : isValue ? 'value' : inner.length > 3 ? 'identifier' : 'name',
      `'${patternOf(inner)}'`,
    );
  }
  if (/value$/i.test(label) && before === '=') return as('value');
  if (CODE_BY_ITSELF.test(bare) || (CODE.test(bare) && ANNOUNCES_CODE.test(label))) return as('code');
  const opensPair = before.endsWith('(') && next === ',' && /^\d{3,5}$/.test(text);
  if (STATUS.test(bare)) return as(opensPair || ANNOUNCES_STATUS.test(label) ? 'code' : 'status');
  // A database driver's `(1205, "…")`, or `declined (51)`.
  if ((opensPair && !last) || (before.endsWith(' (') && next === ')' && /^\d{1,4}$/.test(text)))
    return as('identifier');
  if (VALUE.test(bare)) return as('value');
  if (quoted && NAMES_A_KIND.test(label)) return as('code');
  // "1 error" and "2 errors" say the same.
  if (last?.kind === 'value' && before === ' ' && /^[a-z-]{4,}$/.test(text))
    return as('word', text.replace(/s$/, ''));
  if (/_|\p{Ll}\p{Lu}|^\p{Lu}{2,}$/u.test(bare) && !/[.-]/.test(bare)) return as('identifier');
  if (/\w[.-]\w/.test(bare) || (/^\p{Lu}/u.test(bare) && (quoted || last))) return as('name');
  return as(quoted ? 'quoted word' : 'word');
}

export function patternOf(tokens: Token[]): string {
  let pattern = '';
  for (const { before, key } of tokens) pattern += before + key;
  return pattern;
}

/** The tokens with those at some places taken for values, and neighbouring values joined. */
export function withValuesAt(tokens: Token[], isValue: (token: Token, index: number) => boolean): Token[] {
  const folded: Token[] = [];
  tokens.forEach((token, index) => {
    const next: Token = isValue(token, index) ? { ...token, key: FOLDED, kind: 'value' } : token;
    const last = folded.at(-1);
    if (last?.kind !== 'value' || next.kind !== 'value' || !/^(,? )?$/.test(next.before)) folded.push(next);
    else folded[folded.length - 1] = { ...last, text: last.text + next.before + next.text };
  });
  return folded;
}
