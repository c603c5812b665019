import { constants, createInflate, deflateSync, inflateSync } from 'node:zlib';
import { errorCode } from '../util/problem.js';
import { UnreadableValue } from './value.js';

const DEFLATE_MAX_RATIO = 1032;

export interface Inflated {
  bytes: Buffer;
  /** The value is larger than the limit, and `bytes` is only its start. */
  cut: boolean;
}

export function within(bytes: Buffer, limit: number): Inflated {
  return bytes.length > limit ? { bytes: bytes.subarray(0, limit), cut: true } : { bytes, cut: false };
}

/** Undoes zlib within a limit. Bytes with no zlib header pass through, as old jobs stored them raw. */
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

/** What `inflateSync` uses inside. These parts are not public, so it is tried on a known value first. */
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
 * Setting zlib up, and collecting it afterwards, costs twice what a traceback takes to inflate, so one engine is
 * used again and again. Undefined for a value that is large or broken.
 */
function inflateSmall(bytes: Buffer): Buffer | undefined {
  engineWorks ??= runEngine(deflateSync('known'))?.toString() === 'known';
  return engineWorks && bytes.length < OUTPUT.length / 4 ? runEngine(bytes) : undefined;
}

function runEngine(bytes: Buffer): Buffer | undefined {
  try {
    engine ??= createInflate().on('error', () => undefined) as unknown as Engine;
    engine._handle!.writeSync(constants.Z_FINISH, bytes, 0, bytes.length, OUTPUT, 0, OUTPUT.length);
    const [roomLeft, inputLeft] = [engine._writeState[0], engine._writeState[1]];
    // An error has closed the handle, so this throws.
    engine._handle!.reset();
    return roomLeft > 0 && inputLeft === 0
      ? Buffer.from(OUTPUT.subarray(0, OUTPUT.length - roomLeft))
      : undefined;
  } catch {
    return (engine = undefined);
  }
}
