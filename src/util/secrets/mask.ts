// Masks secrets in text such as function calls, Python reprs, JSON, URLs, HTTP headers and lines of source code. For
// any input, the running time is proportional to the length of the text. Some secrets may not be found.
import { classifyName, looksRandom, type SecretName } from './names.js';
import { MASK, maskShapes } from './shapes.js';

const QUOTED = String.raw`b?\\{1,8}"(?:(?!\\{1,8}").)*(?:\\{1,8}")?|b?'(?:[^'\\]|\\.)*'?|b?"(?:[^"\\]|\\.)*"?`;
const VALUE = new RegExp(String.raw`${QUOTED}|(?:(?:Bearer|Basic|Token) )?[^\s,;&'"()[\]{}]+`, 'y');
const HEADER_PART = String.raw`(?:="[^"]{0,500}"|[^\s,;'"()[\]{}])+`;
/**
 * Matches the value of an HTTP header. The value can start with an authentication scheme such as `Bearer`, and can have
 * several `name=value` parts, as cookies do.
 */
const HEADER_VALUE = new RegExp(
  String.raw`(?:[A-Za-z][\w-]{0,30} (?=[^\sa-z]|[a-z]{0,50}[^\sa-z]|[a-z]{6}))?${HEADER_PART}(?:[;,] ?(?=[\w.-]{1,100}=)${HEADER_PART})*`,
  'y',
);
const IN_CONTAINER = new RegExp(String.raw`${QUOTED}|[[\](){}]`, 'g');
/**
 * Matches the name before a value, in any of these forms: `name=`, `'name': `, `('name', `, `Name: ` in a header, and
 * `--name ` or `'--name', ` in a command.
 */
const NAME =
  /(?<![\w-])-{0,2}([A-Za-z_][\w-]{0,60})(?:=(?!=)| = |\\{0,8}['"]: ?|(?<=\(b?['"][\w-]+|['"]--[\w-]+)['"], |(?<=\s--[\w-]+) (?!-)|(: ))/g;
const NO_VALUE = /^(None|null|True|true|False|false|''|""|<\*>|)$/;
/** Matches the field name in a pydantic error. The name is on a line of its own, or in the error's `loc`. */
const FIELD = /(?:^|; )(?:[\w.]{0,200}\.)?(\w{1,60})(?=$|; )|'loc': [([][^)\]]{0,200}?'(\w{1,60})',?[)\]]/g;

/**
 * Facts that are remembered from earlier lines of the text. They are needed because Pydantic and SQLAlchemy print a
 * field's name on one line, and the field's value on a later line.
 */
interface Context {
  /** True if the most recent validation error is about a field that contains a secret, such as `password`. */
  field: boolean;
  /** True if the last SQL statement names a column that contains a secret. */
  sql: boolean;
}

/** Returns the index at which the value at `start` ends. A truncated value continues to the end of its line. */
function endOfValue(line: string, start: number, pattern = VALUE): number {
  if (!/^[\w.]{0,100}[[({]/.test(line.slice(start, start + 101))) {
    pattern.lastIndex = start;
    return pattern.test(line) ? pattern.lastIndex : start;
  }
  let depth = 0;
  for (const { 0: token, index } of line.slice(start).matchAll(IN_CONTAINER)) {
    if (token.length === 1) depth += '[({'.includes(token) ? 1 : -1;
    if (depth === 0) return start + index + 1;
  }
  return line.length;
}

/**
 * Whether the text after `name: ` is part of an error message and not a secret. For example, `expired` in "Invalid
 * token: expired" is not a token, and `'price'` in "Missing key: 'price'" is not an API key.
 */
function isReason(name: string, kind: SecretName, rest: string): boolean {
  if (/^[A-Z]?[a-z]{1,15} [a-z]{1,15}\b(?!=|[\w.+/-]{2})/.test(rest) && !/^(Bearer|Basic|Token) /i.test(rest))
    return true;
  if (kind === 'password' || kind === 'header') return false;
  return (
    /^[A-Z]?[a-z]{1,15}([\s,.;]|$)|^\d{3}\b/.test(rest) ||
    (!/[-_]|^secret$/i.test(name) && !looksRandom(rest.split(' ')[0]!))
  );
}

/** Returns the kind of secret that a named value may be, or undefined. `opening` is the start of the value. */
function kindOf(name: string, opening: string, context: Context): SecretName | undefined {
  // Pydantic cuts the middle out of a long dict. The cut can remove the name of a secret and leave the secret's value,
  // so a dict that was cut is treated as a secret.
  if (/^input(_value)?$/.test(name))
    return context.field || /^\{[^}]*\.\.\./.test(opening) ? 'password' : undefined;
  if (name === 'parameters') return context.sql && /^\[?\(/.test(opening) ? 'password' : undefined;
  // A plural name marks a secret only before a string or a container: `tokens=['a']` is masked, `max_tokens=5` is not.
  return classifyName(name) ?? (/^[[({'"]/.test(opening) ? classifyName(name.replace(/s$/, '')) : undefined);
}

function maskNamed(line: string, context: Context): string {
  const fields = [...line.matchAll(FIELD)].reverse();
  const isSource = /^ {4}/.test(line);
  if (line.includes('[SQL: ')) context.sql = false;
  context.sql ||=
    /\b(SQL|SET|WHERE|AND|VALUES)\b/.test(line) &&
    line.split(/\W+/).some((word) => /password|secret/.test(classifyName(word) ?? ''));
  const passFields = (index: number): void => {
    for (let field = fields.at(-1); field && field.index < index; fields.pop(), field = fields.at(-1))
      context.field = /password|secret|header/.test(classifyName(field[1] ?? field[2]!) ?? '');
  };

  let [masked, end, examined] = ['', 0, 0];
  for (const { 0: found, 1: name = '', 2: inProse, index } of line.matchAll(NAME)) {
    if (index < end) continue;
    passFields(index);
    const start = index + found.length;
    const opening = line.slice(start, start + 200);
    const kind = kindOf(name, opening, context);
    // A line that starts with "password: " is a setting, even if the password is made of ordinary words.
    const isSetting = kind === 'password' && !/\w $/.test(line.slice(Math.max(0, index - 2), index));
    if (!kind || (inProse && !isSetting && isReason(name, kind, opening))) continue;
    const pattern = kind === 'header' && !/^b?\\*['"]/.test(opening) ? HEADER_VALUE : VALUE;
    if (kind === 'key' && !looksRandom(opening.slice(0, endOfValue(opening, 0)))) continue;
    const valueEnd = endOfValue(line, start, pattern);
    const value = line.slice(start, valueEnd);
    // In a line of source code, an expression such as `settings.password` is not the secret itself, so it is not
    // masked. A single word counts as code only inside a function call. Outside a call, the word could be a real secret
    // in an indented settings file.
    const isCode =
      isSource &&
      index >= examined &&
      !inProse &&
      /^[a-z_]+([.([][\w.()[\], =]*)?$|^os\.(environ\[|getenv\()['"]\w+['"][\])]$/i.test(value) &&
      (/\W/.test(value) || /[,)]/.test(line.charAt(valueEnd))) &&
      !/[?&]/.test(line.charAt(index - 1));
    if (isCode) examined = valueEnd;
    if (isCode || NO_VALUE.test(value)) continue;
    masked += line.slice(end, start) + MASK;
    end = valueEnd;
  }
  passFields(Infinity);
  return masked + line.slice(end);
}

export function maskSecrets(text: string): string {
  const context = { field: false, sql: false };
  const hasName = /pass|pwd|pin|cv[vc]|secret|token|key|auth|credential|cookie|session|jwt|sig|input/i.test(
    text,
  );
  return maskShapes(hasName ? text.replace(/^.+$/gm, (line) => maskNamed(line, context)) : text);
}
