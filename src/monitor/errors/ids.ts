// The short ids of error groups, which operators copy into `--cause`.
import { createHash } from 'node:crypto';

const ID_LENGTH = 6;
export const CAUSE_ID = new RegExp(`^[a-z\\d]{${ID_LENGTH}}$`);

/** Returns a 48-bit hash, which is small enough for a JavaScript number to store exactly. */
export function hashOf(text: string): number {
  return createHash('sha1').update(text).digest().readUIntBE(0, 6);
}

export function idOf(key: string): string {
  return hashOf(key).toString(36).padStart(ID_LENGTH, '0').slice(-ID_LENGTH);
}
