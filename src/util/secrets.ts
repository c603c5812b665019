// Finds secrets in text that shows values: calls, reprs, JSON, URLs, headers and source lines.

export const MASK = '***';

const SECRET_WORD =
  /^(pass(word|wd|phrase)?s?|pwd|secrets?|token|authorization|credentials?|cookie|apikey)$|.(password|secret|token)$/;
/** `key` alone in the middle of a name, as in KeyError or key_count, is no secret. */
const SECRET_ENDING = /^(key|auth)$/;
const QUOTED = String.raw`b?\\+"(?:(?!\\+").)*(?:\\+")?|b?'(?:[^'\\\n]|\\.)*'?|b?"(?:[^"\\\n]|\\.)*"?`;
const VALUE = new RegExp(String.raw`${QUOTED}|(?:(?:Bearer|Basic|Token) )?[^\s,;&'"()[\]{}]+`, 'y');
const IN_CONTAINER = new RegExp(String.raw`${QUOTED}|[[\](){}]`, 'g');
/** `name=`, `'name': `, `('name', `, a header's `Name: `, and a command's `--name ` or `'--name', `. */
const NAME =
  /(?<![\w-])-{0,2}([A-Za-z_][\w-]{0,60})(?:=(?!=)| = |\\*['"]: ?|(?<=\(b?['"][\w-]+|['"]--[\w-]+)['"], |(?<=\s--[\w-]+) (?!-)|(: ))/g;
/** Up to the last `@` of the authority; else, unless it begins as a port does, across slashes; else as far as a cut. */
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

/** Where the value that begins here ends. One that was cut short runs to the end of its line. */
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
    // "Missing key: 'price'" and "Invalid token: expired" give a reason, not a secret.
    // `tokens=['a']` are secrets, and `max_tokens=5` is a count.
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
