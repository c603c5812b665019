// Masks secrets in text that contains values, such as calls, reprs, JSON, URLs, headers and source lines.

export const MASK = '***';

const SECRET_WORD =
  /^(pass(word|wd|phrase)?s?|pwd|secrets?|token|authorization|credentials?|cookie|apikey)$|.(password|secret|token)$/;
/** These words mark a secret only at the end of a name. `api_key` is a secret, but `key_count` is not. */
const SECRET_ENDING = /^(key|auth)$/;
const QUOTED = String.raw`b?\\+"(?:(?!\\+").)*(?:\\+")?|b?'(?:[^'\\\n]|\\.)*'?|b?"(?:[^"\\\n]|\\.)*"?`;
const VALUE = new RegExp(String.raw`${QUOTED}|(?:(?:Bearer|Basic|Token) )?[^\s,;&'"()[\]{}]+`, 'y');
const IN_CONTAINER = new RegExp(String.raw`${QUOTED}|[[\](){}]`, 'g');
/**
 * Matches the name before a value, in any of these forms: `name=`, `'name': `, `('name', `, `Name: ` in a header, and
 * `--name ` or `'--name', ` in a command.
 */
const NAME =
  /(?<![\w-])-{0,2}([A-Za-z_][\w-]{0,60})(?:=(?!=)| = |\\*['"]: ?|(?<=\(b?['"][\w-]+|['"]--[\w-]+)['"], |(?<=\s--[\w-]+) (?!-)|(: ))/g;
/**
 * Matches the password in a URL. The three alternatives are tried in this order:
 * 1. The text up to the last `@` before the path.
 * 2. The text up to an `@`, including slashes, unless the text starts like a port number.
 * 3. The text up to `...`, for a URL that was truncated before its `@`.
 */
const URL_PASSWORD =
  /(:\/\/[^\s/:@'"[]{0,200}:)(?:[^\s/'"]{1,200}(?=@)|(?!\d+[/?#])[^\s@'"]{1,200}(?=@)|(?!\d+\.\.\.)[^\s/@'",]{1,200}(?=\.\.\.))/g;

function isSecret(name: string): boolean {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .split(/[_-]+/);
  const last = words.at(-1)!;
  return (
    !/^(error|exception)$/.test(last) &&
    (SECRET_ENDING.test(last) || words.some((word) => SECRET_WORD.test(word)))
  );
}

/** Returns the index at which the value at `start` ends. A truncated value continues to the end of its line. */
function endOfValue(text: string, start: number): number {
  const opening = /^[\w.]{0,100}[[({]/.exec(text.slice(start, start + 101));
  if (!opening) {
    VALUE.lastIndex = start;
    return VALUE.test(text) ? VALUE.lastIndex : start;
  }
  const lineEnd = (text.indexOf('\n', start) + 1 || text.length + 1) - 1;
  let depth = 0;
  for (const { 0: token, index } of text.slice(start, lineEnd).matchAll(IN_CONTAINER)) {
    if (token.length === 1) depth += '[({'.includes(token) ? 1 : -1;
    if (depth === 0) return start + index + 1;
  }
  return lineEnd;
}

export function maskSecrets(text: string): string {
  if (!/pass|pwd|secret|token|key|auth|credential|cookie|:\/\//i.test(text)) return text;
  let [masked, end] = ['', 0];
  for (const { 0: found, 1: name = '', 2: inProse, index } of text.matchAll(NAME)) {
    const start = index + found.length;
    // Prose such as "Missing key: 'price'" or "Invalid token: expired" gives a reason, so it is not masked.
    // A plural name marks a secret only before a string or a container: `tokens=['a']` is masked, but `max_tokens=5` is
    // not.
    const single = /^[[({'"]/.test(text.charAt(start)) ? name.replace(/s$/, '') : name;
    if (
      index < end ||
      !(isSecret(name) || isSecret(single)) ||
      (inProse && !/-|^(authorization|cookie|password|secret)$|_/i.test(name))
    )
      continue;
    const valueEnd = endOfValue(text, start);
    if (/^(None|null|True|true|False|false|''|""|<\*>|)$/.test(text.slice(start, valueEnd))) continue;
    masked += text.slice(end, start) + MASK;
    end = valueEnd;
  }
  return (masked + text.slice(end)).replace(URL_PASSWORD, `$1${MASK}`);
}
