// Splits an exception's message into tokens. Each token gets a kind, which says how likely the token is to be a value
// that differs from job to job. The ids of error groups are computed from these tokens, and operators keep those ids in
// scripts. A change to the tokens would therefore break their scripts.

export const FOLDED = '<*>';

/**
 * The kinds of token:
 * - `value`: a number, id, path or address. A difference in such a token never creates a separate error group.
 * - `code`: a token that says what went wrong, such as a status code, an errno or a signal.
 * - `status`: a number that could be an HTTP or SMTP status, but has no label such as "status" before it.
 * - `identifier`: a token such as `card_declined` or `SlowDown`, which usually names a category.
 * - `name`: a person, a place, a host, a slug or quoted text, which usually names one specific thing.
 */
export type Kind = 'value' | 'code' | 'status' | 'identifier' | 'word' | 'quoted word' | 'name';

export interface Token {
  /** The spaces and punctuation between the previous token and this token. */
  before: string;
  text: string;
  /** The token's text, with `<*>` in place of values such as numbers and ids. Tokens are compared by this key. */
  key: string;
  kind: Kind;
}

const MESSAGE_CHARS = 1000;
/**
 * A message is also cut after this many tokens. The character limit alone is not enough. A message with a long id would
 * lose more of its words than the same message with a short id, and the two messages would no longer match.
 */
const MESSAGE_TOKENS = 80;

/**
 * Writing systems that use no spaces between words, such as Chinese and Thai. Each of their characters is one token.
 */
const UNSPACED = '\\u0e00-\\u0eff\\u3000-\\u30ff\\u3400-\\u9fff\\uff00-\\uffef';
const INSIDE = `[^\\s,;()[\\]{}<>='"${UNSPACED}]`;
const SENTENCE = `(?:[^'"/ ]+ ){4}`;
const TOKEN = new RegExp(
  [
    // Quoted text is one token. But quoted text with five or more words, or with more quotes inside, is probably a
    // sentence or JSON, and is split like any other text.
    `(?<![\\w'"])b?'(?!${SENTENCE})[^'"\\n]{0,300}'(?![\\w'"])`,
    `(?<![\\w'"\\\\])"(?!${SENTENCE})[^'"\\n]{0,300}"(?![\\w'"])`,
    `[A-Z]'[A-Z][a-z]+`,
    // The host of a URL is one token, and the rest of the URL is another token.
    `(?<=://)[^\\s/:'"?]+`,
    `(?<=://[^\\s/'"?]{1,100})[:/?][^\\s'")]*[^\\s'").,:]`,
    `[\\w+]+://`,
    `\\d+(?:,\\d+)+(?![\\w.])`,
    // A list or dict that follows `name=` is one token.
    `(?<==)[{[][^\\n]{0,200}?[}\\]](?=, \\w+=|[\\])]|$)`,
    `${INSIDE}*(?![.:])${INSIDE}`,
    `[${UNSPACED}]`,
  ].join('|'),
  'g',
);

/** Matches numbers, addresses, paths, JSON and Python literals, and ids that contain no digit. */
const VALUE =
  /[\d@/\\]|^[{[?]|^(true|false|null|True|False|None)$|^(?=.*-|.{8})([a-f-]{6,}|[A-F-]{6,})$|^[a-z]+[_-](?=.*[A-Z])[A-Za-z]{6,}$/;
const ANNOUNCES_CODE =
  /(code|errno|err|error|status|signal|exit|exited|sqlstate|http|http\/[\d.]+|rc|sig[a-z]+|waitpid)$/i;
const ANNOUNCES_STATUS = /^(returned|replied|answered|responded|response|got|received)$/i;
const CODE = /^(-?\d{1,5}|\d[\dA-Z]{4}|0x[\dA-Fa-f]{1,8})$/;
/** Matches error codes that need no label before them, such as ORA-00942, E11000 and SMTP's 5.1.1. */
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
    // A list of values, such as "1, 2, 3", becomes one token. So does a name of several words, such as "Ada Lovelace".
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
  // This is a fast path. Most tokens are short lowercase words that follow a word, and no rule below applies to them.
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
  // This matches error numbers in parentheses, such as a database driver's `(1205, "…")` or `declined (51)`.
  if ((opensPair && !last) || (before.endsWith(' (') && next === ')' && /^\d{1,4}$/.test(text)))
    return as('identifier');
  if (VALUE.test(bare)) return as('value');
  if (quoted && NAMES_A_KIND.test(label)) return as('code');
  // A plural "s" after a number is ignored, so that "1 error" and "2 errors" have the same pattern.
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

/** Masks the tokens for which `isValue` is true, and joins neighbouring masked tokens into one token. */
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
