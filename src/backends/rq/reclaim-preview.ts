// Puts the rulings of reclaim-rules.portable.ts into words.
import { formatDuration } from '../../model/format.js';
import { FATE, type Stuck, stuckAs } from '../../model/stuck.js';
import { isWorking, type Worker } from '../../model/worker.js';
import { asNumber } from '../../redis/reply.js';
import { hasExpired, retryDelay } from './job-rules.portable.js';
import { judgeLease, judgePopped, type StartedEntry } from './reclaim-rules.portable.js';
import type { JobRecord } from './records.js';
import { asJsonList, asTime } from './values.js';

type Retrying = JobRecord<'enqueued_at' | 'retries_left' | 'retry_intervals'>;

const TO_FRONT = 'back to the front of its queue';

export function previewLease(
  record: Retrying,
  entry: StartedEntry,
  worker: Worker | undefined,
  now: number,
): Stuck | undefined {
  const { score = 0 } = record.job.ref;
  const expired = hasExpired(score, now / 1000);
  const absence = worker && !isWorking(worker) ? `worker ${worker.name} is ${worker.health}` : undefined;
  const lease = expired
    ? `lease expired ${formatDuration(now - score * 1000)} ago`
    : `${absence}, but the lease still runs`;
  const times = { enqueuedAt: asTime(record.fields.enqueued_at), leaseEnd: score * 1000 };
  const judged = judgeLease({ ...entry, ...times }, expired, absence !== undefined);
  const verdict = judged.needsForce ? 'needs-force' : 'sure';
  switch (judged.ruling) {
    case 'sound':
      return undefined;
    case 'held':
      return stuckAs('held', `${lease}, but live worker ${worker?.name} still runs it`, FATE.left);
    case 'never_began':
      return stuckAs(verdict, `${lease} before the job began`, `${TO_FRONT}, unless it is there`);
    case 'left_behind': {
      const where =
        entry.status === 'started' ? 'another execution runs it' : `the job is ${entry.status ?? 'missing'}`;
      return stuckAs(verdict, `${lease}; ${where}`, FATE.cleared);
    }
    case 'abandoned':
      return {
        ...stuckAs(verdict, expired && absence ? `${lease}; ${absence}` : lease, FATE.requeued),
        fate: fateByRetries(record),
      };
  }
}

export function previewPopped(entry: StartedEntry): Stuck | undefined {
  const ruling = judgePopped(entry);
  if (ruling === 'sound') return undefined;
  const fate = ruling === 'never_began' ? TO_FRONT : FATE.cleared;
  return { ...stuckAs('sure', 'popped, but never started', fate), kind: 'stranded' };
}

function fateByRetries({ fields }: Retrying): string {
  const left = asNumber(fields.retries_left) ?? 0;
  const delay = retryDelay(left, asJsonList(fields.retry_intervals));
  if (delay === undefined) return 'to Failed, as abandoned';
  const when = delay > 0 ? ` in ${formatDuration(delay * 1000)}` : '';
  return `retried${when}, ${left > 1 ? `with ${left - 1} more in reserve` : 'for the last time'}`;
}
