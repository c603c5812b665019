import { LIMITS } from '../model/limits.js';
import { formatBytes, formatCount } from '../util/format.js';

/** A Python value as plain data. A Python `int` is a bigint, a `float` is a number, and `None` is null. */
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

/** The name of a Python class or function. The class or function itself is never imported. */
interface PyName {
  kind: 'name';
  name: string;
}

/**
 * A pickled object. To create the object, Python would call `callable` with `args`, and then add `state`, `items` and
 * `entries` to the result. rqtop only records these parts.
 */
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

/** Thrown when a value is malformed or exceeds a limit. The user sees the message after the words "not shown:". */
export class UnreadableValue extends Error {}

export function tooManyParts(): UnreadableValue {
  return new UnreadableValue(`it has more than ${formatCount(LIMITS.items)} parts`);
}

export function tooLarge(): UnreadableValue {
  return new UnreadableValue(`it is cut, being larger than ${formatBytes(LIMITS.valueBytes)}`);
}
