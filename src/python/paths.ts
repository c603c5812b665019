// Lists the values inside a job's arguments or meta, each with the path that leads to it. For example, the call
// `send(7, payload={'country': 'BR'})` has the value `7` at the path `0`, and `BR` at the path `payload.country`.
import { LIMITS } from '../model/limits.js';
import { hasOwnRepr, readCall, readContainer } from './decode.js';
import { repr } from './repr.js';
import { isKind, type PyValue } from './value.js';

type Named = [name: PyValue, value: PyValue];

/**
 * Returns one `path:value` text for each value in a job's arguments, such as `payload.country:BR`. Returns undefined if
 * the arguments cannot be decoded. `splitPath` splits each text into its path and its value.
 */
export function pathsInCall(data: Buffer): string[] | undefined {
  const call = readCall(data);
  return call && pathsIn([...numbered(call.args), ...call.keywords]);
}

export function pathsInValue(bytes: Buffer): string[] | undefined {
  const value = readContainer(bytes);
  return value === undefined ? undefined : pathsIn(partsOf(value));
}

export function splitPath(text: string): [path: string, value: string] {
  const end = text.indexOf(':');
  return [text.slice(0, end), text.slice(end + 1)];
}

/** Lists the least deeply nested values first, so that `LIMITS.paths` cuts off only the most deeply nested values. */
function pathsIn(top: Named[]): string[] {
  const waiting = top.slice(0, LIMITS.paths).map(([name, value]) => ({ path: stepOf(name), value }));
  const texts: string[] = [];
  for (const { path, value } of waiting) {
    const parts = partsOf(value);
    if (parts.length === 0 || hasOwnRepr(value)) texts.push(`${path}:${textOf(value)}`);
    for (const [name, part] of parts.slice(0, LIMITS.paths - waiting.length))
      waiting.push({ path: `${path}.${stepOf(name)}`, value: part });
  }
  return texts;
}

function partsOf(value: PyValue): Named[] {
  if (isKind(value, 'list', 'tuple', 'set', 'frozenset')) return numbered(value.items);
  if (isKind(value, 'dict')) return value.entries;
  if (!isKind(value, 'object')) return [];
  const attributes = isKind(value.state, 'dict') && !hasOwnRepr(value) ? value.state.entries : [];
  return [...attributes, ...value.entries, ...numbered(value.items)];
}

function numbered(items: PyValue[]): Named[] {
  return items.slice(0, LIMITS.paths).map((item, index) => [String(index), item]);
}

/**
 * Turns a key or an attribute name into one part of a path. Spaces, colons and quotes become `_`, because users type
 * paths in filters, where these characters would end the path.
 */
function stepOf(name: PyValue): string {
  return textOf(name)
    .slice(0, 100)
    .replace(/[\s:'"]/g, '_');
}

function textOf(value: PyValue): string {
  return typeof value === 'string' ? value : repr(value, LIMITS.listedChars);
}
