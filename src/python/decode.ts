import { LIMITS } from '../model/limits.js';
import { cutNote, formatBytes } from '../util/format.js';
import { parseJson } from '../util/parse.js';
import { shorten } from '../util/text.js';
import { inflate, type Inflated, within } from './inflate.js';
import { readJson } from './json.js';
import { readMsgpack } from './msgpack.js';
import { isPickle, readPickle } from './pickle.js';
import { STDLIB_REPRS } from './repr-stdlib.js';
import { repr, reprCall } from './repr.js';
import { isKind, type PyDict, type PyValue, tooLarge, UnreadableValue } from './value.js';

export type Serializer = 'pickle' | 'json' | 'msgpack' | 'unknown';

const READERS: Record<Serializer, (bytes: Buffer) => PyValue> = {
  pickle: readPickle,
  json: (bytes) => readJson(bytes.toString()),
  msgpack: readMsgpack,
  unknown: () => {
    throw new UnreadableValue('its serializer is unknown: neither pickle, JSON nor msgpack');
  },
};
const MSGPACK_LIST_OF_FOUR = 0x94;

/** The function call that RQ stores in a job's `data` field. */
export interface Call {
  func: string;
  instance: PyValue;
  args: PyValue[];
  keywords: PyDict['entries'];
}

/**
 * Detects a job's serializer from its `data` field. Other fields can be too short to identify the serializer. For
 * example, the single byte `2` means 2 in JSON and 50 in msgpack.
 */
export function serializerOf(data: Buffer): Serializer | undefined {
  return orUndefined(() => serializerOfCall(inflate(data, LIMITS.valueBytes).bytes));
}

function serializerOfCall(bytes: Buffer): Serializer {
  if (bytes[0] === MSGPACK_LIST_OF_FOUR) return 'msgpack';
  if (/^\s*[[{"]/.test(bytes.toString('latin1', 0, 20))) return 'json';
  return isPickle(bytes) ? 'pickle' : 'unknown';
}

/** Whether the bytes are clearly pickle or JSON, so that they can be read without knowing the job's serializer. */
export function namesItsSerializer(bytes: Buffer): boolean {
  if (bytes.length < 2) return false;
  return bytes[0] === 0x80 ? bytes.at(-1) === 0x2e : parseJson(bytes.toString()) !== undefined;
}

/**
 * Decodes one value. If the bytes are clearly pickle or JSON, they are read in that format, whatever `serializer` says.
 * The reason is that the producer and the worker of one job may use different serializers.
 */
function readValue(bytes: Buffer, serializer?: Serializer): PyValue {
  if (bytes.length > LIMITS.valueBytes) throw tooLarge();
  const foreign = (serializer === 'msgpack' || serializer === 'unknown') && !namesItsSerializer(bytes);
  return READERS[foreign ? serializer : isPickle(bytes) ? 'pickle' : 'json'](bytes);
}

export function showValue(bytes: Buffer, maxChars?: number, serializer?: Serializer): string {
  return orNote(() => repr(readValue(bytes, serializer), maxChars));
}

function parseCall(data: Buffer): Call {
  const { bytes, cut } = inflate(data, LIMITS.valueBytes);
  if (cut) throw tooLarge();
  const call = READERS[serializerOfCall(bytes)](bytes);
  const [func, instance = null, args, keywords] = isKind(call, 'tuple', 'list') ? call.items : [];
  if (typeof func !== 'string') throw new UnreadableValue('it is not a function call');
  return {
    func,
    instance,
    args: isKind(args, 'tuple', 'list') ? args.items : [],
    keywords: isKind(keywords, 'dict') ? keywords.entries : [],
  };
}

export function readCall(data: Buffer): Call | undefined {
  return orUndefined(() => parseCall(data));
}

function reprOfCall({ func, instance, args, keywords }: Call): string {
  return reprCall(instance === null ? func : `${repr(instance)}.${func}`, args, keywords);
}

/** Formats the call in a job's `data` field. If the data is unreadable, returns `description` and the reason. */
export function showCall(data: Buffer, description: string): string {
  return orNote(() => reprOfCall(parseCall(data)), `${description} `);
}

/**
 * Returns the strings that a search compares with the search text. The first string is the formatted call. The other
 * strings are the individual values in the call, at their full length. Returns undefined if the call is unreadable.
 */
export function searchableCall(data: Buffer): string[] | undefined {
  const call = readCall(data);
  const instance = call?.instance ? [call.instance] : [];
  return call && [reprOfCall(call), ...leavesOf([...instance, ...call.args, ...call.keywords.flat()])];
}

/**
 * Reads a dict or a list. The caller need not know the serializer, because pickle, JSON and msgpack each encode a dict
 * or a list differently.
 */
export function readContainer(bytes: Buffer): PyValue | undefined {
  return orUndefined(() => readValue(bytes, 'msgpack')) ?? orUndefined(() => readValue(bytes));
}

/** Returns one entry of a job's meta. A number stays a number, and any other value becomes short text. */
export function valueIn(meta: Buffer, name: string): string | number | undefined {
  const value = meta.includes(name) ? readContainer(meta) : undefined;
  const entry = isKind(value, 'dict') ? value.entries.find(([key]) => key === name)?.[1] : undefined;
  if (typeof entry === 'bigint' || typeof entry === 'number') return Number(entry);
  return entry === undefined || entry === null
    ? undefined
    : shorten(typeof entry === 'string' ? entry : repr(entry, 200), 200);
}

export function searchableValue(bytes: Buffer): string[] | undefined {
  const value = readContainer(bytes);
  return value === undefined ? undefined : [repr(value), ...leavesOf([value])];
}

/**
 * Returns the text of every scalar inside `values`. Each value is visited only once, because a small pickle can refer
 * to one large value many times.
 */
function leavesOf(values: PyValue[]): string[] {
  const all = new Set(values);
  const leaves: string[] = [];
  for (const value of all) {
    if (typeof value === 'boolean') leaves.push(repr(value), String(value));
    else if (typeof value !== 'object' || value === null)
      leaves.push(typeof value === 'string' ? value : repr(value));
    else if ('bytes' in value) leaves.push(value.bytes.toString());
    else if (value.kind === 'name') leaves.push(value.name);
    else {
      if (hasOwnRepr(value)) leaves.push(repr(value, LIMITS.listedChars));
      if (value.kind === 'object') for (const part of [...value.args, value.state ?? null]) all.add(part);
      if ('items' in value) for (const part of value.items) all.add(part);
      if ('entries' in value) for (const [key, part] of value.entries) all.add(key).add(part);
    }
  }
  return leaves;
}

/**
 * Whether rqtop prints this object as a single value and not as a set of fields. This applies to some types from
 * Python's standard library, such as dates and UUIDs.
 */
export function hasOwnRepr(value: PyValue): boolean {
  return isKind(value, 'object') && isKind(value.callable, 'name') && STDLIB_REPRS.has(value.callable.name);
}

/** Decodes text that may be compressed with zlib, such as a traceback. */
export function showText(stored: Buffer, limit: number): string {
  return orNote(() => withCutNote(inflate(stored, limit), limit));
}

export function showPlainText(stored: Buffer, limit: number): string {
  return withCutNote(within(stored, limit), limit);
}

function withCutNote({ bytes, cut }: Inflated, limit: number): string {
  return bytes.toString() + (cut ? `\n${cutNote(`larger than ${formatBytes(limit)}`)}` : '');
}

/** Returns the note that is shown in place of a value that was too large to fetch. */
export function sizeNote(bytes: number): string {
  return cutNote(`${formatBytes(bytes)} is too large to show here`);
}

function orNote(show: () => string, prefix = ''): string {
  try {
    return show();
  } catch (error) {
    if (error instanceof UnreadableValue) return `${prefix}<not shown: ${error.message}>`;
    throw error;
  }
}

function orUndefined<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UnreadableValue) return undefined;
    throw error;
  }
}
