import type { JobState } from '../../model/job.js';
import { asText, type Reply } from '../../redis/reply.js';

/** RQ's defaults, in seconds. The scripts are given this same table. */
export const DEFAULTS = {
  timeout: 180,
  resultTtl: 500,
  failureTtl: 31_536_000,
  intermediateGrace: 60,
  keptResults: 10,
} as const;

/** The state that each known status belongs in. The scripts are given this same table. */
export const STATE_OF_STATUS: Record<string, JobState> = {
  queued: 'pending',
  started: 'started',
  finished: 'finished',
  failed: 'failed',
  stopped: 'failed',
  scheduled: 'scheduled',
  deferred: 'deferred',
  ready_to_enqueue: 'deferred',
  rate_limited: 'deferred',
  canceled: 'canceled',
};

export function stateOf(status: string | undefined): JobState | undefined {
  return status !== undefined && Object.hasOwn(STATE_OF_STATUS, status) ? STATE_OF_STATUS[status] : undefined;
}

/** A worker that names no version is among the oldest. One whose version is no number is not RQ's. */
export function isOlderThan(version: string | undefined, release: string): boolean {
  const rank = (text: string): number =>
    [0, 1, 2].reduce((total, part) => 1000 * total + parseInt(text.split('.')[part] ?? '0', 10), 0);
  return version === undefined || rank(version) < rank(release);
}

/** Milliseconds, with their fraction, from any time format that RQ has used. All are UTC. */
export function asTime(reply: Reply | undefined): number | undefined {
  const text = asText(reply);
  if (text === undefined) return undefined;
  if (text.length === 27) {
    const time = Date.parse(text) + Number(text.slice(23, 26)) / 1000;
    if (!Number.isNaN(time)) return time;
  }
  const [, day, clock, zone = 'Z'] = /^(\d{4}-\d\d-\d\d)[T ]([\d:.]+) ?(Z|[+-]\d\d:?\d\d)?$/.exec(text) ?? [];
  const time = Date.parse(`${day}T${clock}${zone.replace(/(\d\d)(\d\d)$/, '$1:$2')}`);
  return Number.isNaN(time) ? undefined : time;
}

/** A field that holds a JSON array; empty if it is anything else. */
export function asJsonList(reply: Reply | undefined): unknown[] {
  try {
    const value: unknown = JSON.parse(asText(reply) ?? '[]');
    return Array.isArray(value) ? value : [];
  } catch {
    return [];
  }
}
