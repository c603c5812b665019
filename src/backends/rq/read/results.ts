import { deflateSync } from 'node:zlib';
import { FAILURE_TYPE } from '../../../model/failure.js';
import type { JobResult } from '../../../model/job.js';
import { LIMITS } from '../../../model/limits.js';
import { type Serializer, showText, showValue } from '../../../python/decode.js';
import type { Read } from '../../../redis/connection.js';
import { asBytes, asList, asNumber, asText, type Fields, picked, type Reply } from '../../../redis/reply.js';
import { UNKNOWN } from '../../../util/format.js';
import { DEFAULTS, RESULT_TYPE } from '../rules/conventions.portable.js';
import type { Keys } from '../rules/keys.portable.js';
import { asTime } from './records.js';

/** The text to show when a successful job has no stored value. RQ stores nothing for a job that returned None. */
export const NO_VALUE = 'None';
const TYPE_NAMES = new Map<number | undefined, string>(
  Object.entries(RESULT_TYPE).map(([name, code]) => [code, name]),
);
const RESULT_FIELDS = ['type', 'exc_string', 'return_value', 'worker_name', 'execution_ended_at'] as const;
const RETRIES_USED_UP = `${FAILURE_TYPE.retriesUsedUp}: the job asked for a retry and had none left`;

/** An entry of a job's results stream, with its values still encoded. */
export interface StoredResult {
  id: string;
  type: string;
  time: number;
  /** When the run ended, on the worker's clock. Only recent releases of RQ 2 record this time. */
  runEndedAt: number | undefined;
  worker: string | undefined;
  returnValue: Buffer | undefined;
  traceback: Buffer | undefined;
}

export function newestResults(keys: Keys, id: string, count: number = DEFAULTS.keptResults): Read {
  return ['XREVRANGE', keys.results + id, '+', '-', 'COUNT', count];
}

export function resultsSize(keys: Keys, id: string): Read {
  return ['MEMORY', 'USAGE', keys.results + id];
}

/** Parses Redis's reply to the command that `newestResults` builds. */
export function storedResults(reply: Reply | undefined): StoredResult[] {
  return asList(reply).map((entry) => {
    const [rawId, flat] = asList(entry);
    const fields = picked(RESULT_FIELDS, flat);
    const id = asText(rawId) ?? '';
    const code = asNumber(fields.type);
    const endedAt = asNumber(fields.execution_ended_at);
    return {
      id,
      type: TYPE_NAMES.get(code) ?? `type ${asText(fields.type) ?? UNKNOWN}`,
      time: parseInt(id, 10),
      runEndedAt: endedAt && 1000 * endedAt,
      worker: asText(fields.worker_name),
      returnValue: fromBase64(fields.return_value),
      traceback: fromBase64(fields.exc_string),
    };
  });
}

export function showResult(
  { type, time, worker, returnValue, traceback }: StoredResult,
  serializer?: Serializer,
): JobResult {
  const none = type === 'successful' ? NO_VALUE : undefined;
  return {
    type,
    time,
    worker,
    returnValue: returnValue ? showValue(returnValue, undefined, serializer) : none,
    traceback: traceback && showText(traceback, LIMITS.valueBytes),
  };
}

/**
 * Whether to read a finished job's return value from the job's hash. Workers before RQ 1.12 store the value in the
 * hash, and add nothing to the results stream.
 */
export function valueIsInHash(latest: StoredResult | undefined): boolean {
  return latest?.type !== 'successful';
}

export type FailureFields = Fields<'exc_info' | 'started_at' | 'enqueued_at'>;

/** Returns when the job's latest run started. If the job never started, returns when it was enqueued. */
export function runBegin(fields: Fields<'started_at' | 'enqueued_at'>): number | undefined {
  return asTime(fields.started_at) ?? asTime(fields.enqueued_at);
}

/**
 * Returns the job's latest error, which may be in the results stream or in the job's hash. `time` is set only if the
 * error comes from the stream.
 */
export function latestFailure(
  fields: FailureFields,
  latest: StoredResult | undefined,
  limit: number,
): { text: string; time?: number } | undefined {
  const stored = asBytes(fields.exc_info);
  const inHash = stored && showText(stored, limit);
  const inStream = latest && streamFailure(latest, limit);
  if (!latest || !inStream) return inHash ? { text: inHash } : undefined;
  if (inHash && latest.time + 1 < (runBegin(fields) ?? 0)) return { text: inHash };
  return { text: inStream, time: latest.time };
}

/**
 * Encodes a traceback as RQ stores it. For the job's hash, the text is compressed with zlib. For the results stream,
 * the compressed text is also base64-encoded.
 */
export function encodeTraceback(text: string): { forHash: Buffer; forStream: string } {
  const forHash = deflateSync(text);
  return { forHash, forStream: forHash.toString('base64') };
}

function streamFailure({ type, traceback }: StoredResult, limit: number): string | undefined {
  return traceback
    ? showText(traceback, limit)
    : type === 'max_retries_exceeded'
      ? RETRIES_USED_UP
      : undefined;
}

function fromBase64(reply: Reply | undefined): Buffer | undefined {
  const bytes = asBytes(reply);
  return bytes && Buffer.from(bytes.toString('latin1'), 'base64');
}
