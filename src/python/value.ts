import { LIMITS } from '../model/limits.js';
import { formatBytes, formatCount } from '../util/format.js';

/** A Python value as inert data. `int` is bigint, `float` is number, `None` is null. */
export type PyValue =
  null | boolean | bigint | number | string | PyBytes | PySequence | PyDict | PyName | PyObject;

interface PyBytes {
  kind: 'bytes' | 'bytearray';
  bytes: Buffer;
}

export interface PySequence {
  kind: 'list' | 'tuple' | 'set' | 'frozenset';
  items: PyValue[];
}

export interface PyDict {
  kind: 'dict';
  entries: [PyValue, PyValue][];
}

/** A class or function, by name only. Nothing is ever imported. */
interface PyName {
  kind: 'name';
  name: string;
}

/** The call that would have built an object, and what would then have been put into it. */
export interface PyObject {
  kind: 'object';
  callable: PyValue;
  args: PyValue[];
  state?: PyValue;
  items: PyValue[];
  entries: [PyValue, PyValue][];
}

type Compound = Extract<PyValue, { kind: string }>;

export function isKind<Kind extends Compound['kind']>(
  value: PyValue | undefined,
  ...kinds: Kind[]
): value is Compound & { kind: Kind } {
  return typeof value === 'object' && value !== null && (kinds as string[]).includes(value.kind);
}

/** The bytes are not a whole value, or pass a limit. The message completes "not shown: …". */
export class UnreadableValue extends Error {}

export function tooManyParts(): UnreadableValue {
  return new UnreadableValue(`it has more than ${formatCount(LIMITS.items)} parts`);
}

export function tooLarge(): UnreadableValue {
  return new UnreadableValue(`it is cut, being larger than ${formatBytes(LIMITS.valueBytes)}`);
}
