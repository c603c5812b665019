import { formatBytes, formatCount } from '../model/format.js';
import { LIMITS } from '../model/limits.js';

/** The bytes are not a whole value, or pass a limit. The message completes "not shown: …". */
export class UnreadableValue extends Error {}

export function tooManyParts(): UnreadableValue {
  return new UnreadableValue(`it has more than ${formatCount(LIMITS.items)} parts`);
}

export function tooLarge(): UnreadableValue {
  return new UnreadableValue(`it is cut, being larger than ${formatBytes(LIMITS.valueBytes)}`);
}
