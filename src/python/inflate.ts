import { constants, createInflate, deflateSync, inflateSync } from 'node:zlib';
import { errorCode } from '../util/problem.js';
import { UnreadableValue } from './value.js';

const DEFLATE_MAX_RATIO = 1032;

export interface Inflated {
  bytes: Buffer;
  /** True if the value is larger than the limit. In that case `bytes` contains only the start of the value. */
  cut: boolean;
}

export function within(bytes: Buffer, limit: number): Inflated {
  return bytes.length > limit ? { bytes: bytes.subarray(0, limit), cut: true } : { bytes, cut: false };
}

/**
 * Decompresses zlib data, up to `limit` bytes of output. Data without a zlib header is not decompressed, because old
 * versions of RQ stored values uncompressed.
 */
export function inflate(bytes: Buffer, limit: number): Inflated {
  if (!hasZlibHeader(bytes)) return within(bytes, limit);
  const small = inflateSmall(bytes);
  if (small) return within(small, limit);
  try {
    return { bytes: inflateSync(bytes, { maxOutputLength: limit }), cut: false };
  } catch (error) {
    if (errorCode(error) !== 'ERR_BUFFER_TOO_LARGE') throw new UnreadableValue('its zlib data is broken');
    const start = bytes.subarray(0, Math.floor(limit / DEFLATE_MAX_RATIO));
    return { bytes: inflateSync(start, { finishFlush: constants.Z_SYNC_FLUSH }), cut: true };
  }
}

function hasZlibHeader(bytes: Buffer): boolean {
  return bytes.length >= 2 && bytes[0] === 0x78 && bytes.readUInt16BE(0) % 31 === 0;
}

/** The private parts of a Node zlib stream that `inflateSync` uses internally. */
interface Engine {
  _handle: {
    writeSync(...args: [number, Buffer, number, number, Buffer, number, number]): void;
    reset(): void;
  } | null;
  _writeState: [roomLeft: number, inputLeft: number];
}

const OUTPUT = Buffer.allocUnsafeSlow(2 ** 16);
let engine: Engine | undefined;
let engineWorks: boolean | undefined;

/**
 * Decompresses a small value. All calls share one zlib engine. This is faster than `inflateSync`, which creates a new
 * engine for each value (docs/bundle.md has the measurements). Returns undefined if the value is large or broken, or if
 * the shared engine does not work on this version of Node.
 */
export function inflateSmall(bytes: Buffer): Buffer | undefined {
  // The shared engine uses private zlib fields, which a new version of Node may change. So the first call tests the
  // engine on a known value.
  engineWorks ??= runEngine(deflateSync('known'))?.toString() === 'known';
  return engineWorks && bytes.length < OUTPUT.length / 4 ? runEngine(bytes) : undefined;
}

function runEngine(bytes: Buffer): Buffer | undefined {
  try {
    engine ??= createInflate().on('error', () => undefined) as unknown as Engine;
    engine._handle!.writeSync(constants.Z_FINISH, bytes, 0, bytes.length, OUTPUT, 0, OUTPUT.length);
    const [roomLeft, inputLeft] = [engine._writeState[0], engine._writeState[1]];
    // If the data was broken, Node has set `_handle` to null, and the next line throws.
    engine._handle!.reset();
    return roomLeft > 0 && inputLeft === 0
      ? Buffer.from(OUTPUT.subarray(0, OUTPUT.length - roomLeft))
      : undefined;
  } catch {
    return (engine = undefined);
  }
}
