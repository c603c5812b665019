import { Decoder, ExtData } from '@msgpack/msgpack';
import { LIMITS } from '../model/limits.js';
import { isoTime } from '../util/format.js';
import { TOO_DEEP } from './repr.js';
import { type PyValue, tooManyParts, UnreadableValue } from './value.js';

/** The private methods of the library's decoder that rqtop wraps. docs/bundle.md explains why. */
interface PrivateMethods {
  pushArrayState: (size: number) => void;
  readF32: () => unknown;
  readF64: () => unknown;
}

/** Wraps a number that was stored as a float. Without this wrapper, 1.0 and 1 would decode to the same value. */
class Float {
  constructor(readonly value: unknown) {}
}

/** Reads msgpack as Python would: 1.0 stays a float, and the keys of a map keep their types and their order. */
export function readMsgpack(bytes: Buffer): PyValue {
  // A JavaScript object would reorder or refuse some keys of a msgpack map. So the real map keys are kept in this
  // array, and the decoder gets a placeholder for each one.
  const keys: unknown[] = [];
  const decoder = new Decoder({ useBigInt64: true, mapKeyConverter: (key) => `k${keys.push(key) - 1}` });
  const inner = decoder as unknown as PrivateMethods;
  const { pushArrayState, readF32, readF64 } = inner;
  // The decoder allocates an array as soon as it reads the array's length, so a small value that declares many long
  // arrays could use up all memory. The option `maxArrayLength` limits each array, but not the total.
  let itemsLeft = Math.min(bytes.length, LIMITS.items);
  inner.pushArrayState = (size) => {
    if ((itemsLeft -= size) < 0) throw tooManyParts();
    pushArrayState.call(decoder, size);
  };
  inner.readF32 = () => new Float(readF32.call(decoder));
  inner.readF64 = () => new Float(readF64.call(decoder));

  function convert(value: unknown, depth: number): PyValue {
    if (typeof value === 'number') return BigInt(value);
    if (typeof value !== 'object' || value === null) return value as PyValue;
    if (value instanceof Float) return value.value as number;
    if (value instanceof Uint8Array) return { kind: 'bytes', bytes: Buffer.from(value) };
    if (value instanceof Date) return { kind: 'name', name: `Timestamp(${isoTime(value.getTime())})` };
    if (value instanceof ExtData) return { kind: 'name', name: `ExtType(code=${value.type})` };
    if (depth > LIMITS.nesting) return { kind: 'name', name: TOO_DEEP };
    const inside = (item: unknown): PyValue => convert(item, depth + 1);
    if (Array.isArray(value)) return { kind: 'list', items: value.map(inside) };
    return {
      kind: 'dict',
      entries: Object.entries(value).map(([key, item]) => [inside(keys[Number(key.slice(1))]), inside(item)]),
    };
  }

  try {
    return convert(decoder.decode(bytes), 0);
  } catch (error) {
    throw error instanceof UnreadableValue ? error : new UnreadableValue('the msgpack is malformed');
  }
}
