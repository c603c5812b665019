import { LIMITS } from '../model/limits.js';
import { cutNote, formatBytes } from '../util/format.js';
import { inflate, type Inflated, within } from './inflate.js';
import { readJson } from './json.js';
import { isPickle, readPickle } from './pickle.js';
import { repr, reprCall } from './repr.js';
import { isKind, type PyValue, tooLarge, UnreadableValue } from './value.js';

/** Reads pickle or JSON, whichever the bytes are: one queue may hold both. */
function readValue(bytes: Buffer): PyValue {
  if (bytes.length > LIMITS.valueBytes) throw tooLarge();
  return isPickle(bytes) ? readPickle(bytes) : readJson(bytes.toString());
}

export function showValue(bytes: Buffer, maxChars?: number): string {
  return orNote(() => repr(readValue(bytes), maxChars));
}

/** The call in RQ's `data` field. If that cannot be read, the job's description with the reason. */
export function showCall(data: Buffer, description: string): string {
  return orNote(() => {
    const { bytes, cut } = inflate(data, LIMITS.valueBytes);
    if (cut) throw tooLarge();
    const call = readValue(bytes);
    const [func, instance = null, args, keywords] = isKind(call, 'tuple', 'list') ? call.items : [];
    if (typeof func !== 'string') throw new UnreadableValue('it is not a function call');
    return reprCall(
      instance === null ? func : `${repr(instance)}.${func}`,
      isKind(args, 'tuple', 'list') ? args.items : [],
      isKind(keywords, 'dict') ? keywords.entries : [],
    );
  }, `${description} `);
}

/** Text that may be compressed, such as a traceback. */
export function showText(stored: Buffer, limit: number): string {
  return orNote(() => withCutNote(inflate(stored, limit), limit));
}

export function showPlainText(stored: Buffer, limit: number): string {
  return withCutNote(within(stored, limit), limit);
}

function withCutNote({ bytes, cut }: Inflated, limit: number): string {
  return bytes.toString() + (cut ? `\n${cutNote(`larger than ${formatBytes(limit)}`)}` : '');
}

/** Stands for a value that was not fetched. */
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
