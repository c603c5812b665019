import { FAILURE_TYPE } from '../model/failure.js';
import { inflate } from '../python/inflate.js';
import { isPickle } from '../python/pickle.js';
import { toJson } from './to-json.js';
import { type Call, failure, type RunReply } from './worker/horse-protocol.js';

/** The largest call that the worker decodes, in bytes. It is well below the maximum length of a JavaScript string. */
const LARGEST_CALL = 256 * 1024 * 1024;

/** Encodes a call in RQ's format: `[function, instance, args, kwargs]`. The instance is always null here. */
export function encodeCall({ func, args, kwargs }: Call): string {
  return toJson([func, null, args, kwargs], 'An argument')!;
}

/** Decodes a job's `data` field. If the data is unreadable, returns the failure to record for the job. */
export function decodeCall(data: Buffer): Call | RunReply {
  const unreadable = (why: string): RunReply => failure(FAILURE_TYPE.undecodable, why);
  try {
    const { bytes, cut } = inflate(data, LARGEST_CALL);
    if (cut) return unreadable("the job's arguments are too large");
    if (isPickle(bytes))
      return unreadable(
        "the job is pickled, and this worker reads JSON. Enqueue it with RQ's JSONSerializer",
      );
    const [func, instance, args, kwargs] = JSON.parse(bytes.toString()) as unknown[];
    if (typeof func !== 'string' || instance !== null || !Array.isArray(args))
      return unreadable('the job is not a call to a plain function');
    return { func, args, kwargs: { ...(kwargs as object) } };
  } catch {
    return unreadable("the job's data is not JSON");
  }
}
