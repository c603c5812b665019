import { LIMITS } from '../model/limits.js';
import { decimalInteger } from './integers.js';
import { TOO_DEEP } from './repr.js';
import { type PyValue, tooManyParts, UnreadableValue } from './value.js';

const WORDS: Record<string, PyValue> = {
  null: null,
  true: true,
  false: false,
  NaN: NaN,
  Infinity: Infinity,
  '-Infinity': -Infinity,
};
const TOKEN = /\s*([[\]{},:"]|null|true|false|NaN|-?Infinity|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)/y;

/**
 * Reads JSON as Python's json module does. JSON.parse would round large integers, turn 1.0 into 1,
 * reorder numeric keys and refuse NaN.
 */
export function readJson(text: string): PyValue {
  let position = 0;
  let tokens = 0;

  function malformed(): never {
    throw new UnreadableValue('the JSON is malformed');
  }

  function next(): string {
    if (++tokens > LIMITS.items) throw tooManyParts();
    TOKEN.lastIndex = position;
    const token = TOKEN.exec(text)?.[1] ?? malformed();
    position = TOKEN.lastIndex;
    return token;
  }

  function string(): string {
    const start = position - 1;
    while (position < text.length && text[position] !== '"') position += text[position] === '\\' ? 2 : 1;
    try {
      return JSON.parse(text.slice(start, ++position)) as string;
    } catch {
      return malformed();
    }
  }

  function members<Member>(closer: string, member: (token: string) => Member): Member[] {
    const found: Member[] = [];
    for (let token = next(); token !== closer; token = next()) {
      if (found.length > 0) token = token === ',' ? next() : malformed();
      found.push(member(token));
    }
    return found;
  }

  /** Skips a list or dict that is nested too deeply. It uses no recursion, so the stack cannot overflow. */
  function skip(): PyValue {
    for (let open = 1; open > 0;) {
      const token = next();
      if (token === '"') string();
      else if (token === '[' || token === '{') open++;
      else if (token === ']' || token === '}') open--;
    }
    return { kind: 'name', name: TOO_DEEP };
  }

  function value(token: string, depth: number): PyValue {
    if (token === '"') return string();
    if (token in WORDS) return WORDS[token]!;
    if (/\d/.test(token)) return /[.eE]/.test(token) ? Number(token) : decimalInteger(token);
    if (token !== '[' && token !== '{') malformed();
    if (depth > LIMITS.nesting) return skip();
    if (token === '[') return { kind: 'list', items: members(']', (first) => value(first, depth + 1)) };
    const entries = members('}', (first): [PyValue, PyValue] => {
      const key = first === '"' ? string() : malformed();
      return next() === ':' ? [key, value(next(), depth + 1)] : malformed();
    });
    return { kind: 'dict', entries };
  }

  const result = value(next(), 0);
  return text.slice(position).trim() === '' ? result : malformed();
}
