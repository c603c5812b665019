import { constants, inflateSync } from 'node:zlib';
import { errorCode } from '../util/problem.js';
import { UnreadableValue } from './value.js';

const DEFLATE_MAX_RATIO = 1032;

export interface Inflated {
  bytes: Buffer;
  /** The value is larger than the limit, and `bytes` is only its start. */
  cut: boolean;
}

export function within(bytes: Buffer, limit: number): Inflated {
  return { bytes: bytes.subarray(0, limit), cut: bytes.length > limit };
}

/** Undoes zlib within a limit. Bytes with no zlib header pass through, as old jobs stored them raw. */
export function inflate(bytes: Buffer, limit: number): Inflated {
  if (!hasZlibHeader(bytes)) return within(bytes, limit);
  try {
    // The default 16 kB chunk is allocated afresh for each call; a small one comes from Node's pool.
    const chunkSize = bytes.length < 1024 ? 2048 : constants.Z_DEFAULT_CHUNK;
    return { bytes: inflateSync(bytes, { maxOutputLength: limit, chunkSize }), cut: false };
  } catch (error) {
    if (errorCode(error) !== 'ERR_BUFFER_TOO_LARGE') throw new UnreadableValue('its zlib data is broken');
    const start = bytes.subarray(0, Math.floor(limit / DEFLATE_MAX_RATIO));
    return { bytes: inflateSync(start, { finishFlush: constants.Z_SYNC_FLUSH }), cut: true };
  }
}

function hasZlibHeader(bytes: Buffer): boolean {
  return bytes.length >= 2 && bytes[0] === 0x78 && bytes.readUInt16BE(0) % 31 === 0;
}
