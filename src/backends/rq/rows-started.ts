import { formatDuration } from '../../model/format.js';
import type { Job, JobRef, Stuck } from '../../model/job.js';
import { isWorking, type Worker } from '../../model/worker.js';
import { asNumber, asText } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { FATE } from '../outcomes.js';
import { Sightings } from '../sightings.js';
import { asJsonList, asTime, DEFAULTS } from './conventions.js';
import { intermediateKey, KEY, SUFFIX } from './keys.js';
import { type JobRecord, RecordReader } from './records.js';
import { readWorkers } from './workers.js';

const FIELDS = [
  'enqueued_at',
  'started_at',
  'timeout',
  'worker_name',
  'retries_left',
  'retry_intervals',
] as const;
const STARTED = new RecordReader(FIELDS);
type StartedRecord = JobRecord<(typeof FIELDS)[number]>;

const GRACE_MS = DEFAULTS.intermediateGrace * 1000;
const TO_FRONT = 'back to the front of its queue';

/** Rows of running jobs, each with a preview of what lua/reclaim.lua would decide. */
export class StartedRows {
  readonly #sightings = new Sightings();

  constructor(private readonly context: BackendContext) {}

  /** `workers` are those of the latest survey. Unless they are `fresh`, each job's own is read again. */
  async read(refs: JobRef[], workers: Worker[], fresh: boolean): Promise<Job[]> {
    const { redis, server } = this.context;
    const [replies, firstSeen] = await Promise.all([
      redis.readAll(refs.map((ref) => STARTED.command(ref))),
      Promise.all(refs.map(async (ref) => (isPopped(ref) ? redis.read('GET', firstSeenKey(ref)) : null))),
    ]);
    const records = await Promise.all(
      refs.map((ref, index) => this.#record(STARTED.parse(ref, replies[index]))),
    );
    const byName = new Map(fresh ? workers.map((worker) => [worker.name, worker]) : []);
    const unread = new Set(
      records.flatMap(({ job }) => (job.worker && !byName.has(job.worker) ? [job.worker] : [])),
    );
    for (const worker of await readWorkers(this.context, [...unread])) byName.set(worker.name, worker);

    const now = server.now();
    const leased = new Set(
      refs.filter((ref) => !isPopped(ref) && !leaseExpired(ref, now)).map((ref) => ref.id),
    );
    this.#sightings.forgetOld(now);
    return records.map((record, index) => {
      const { job } = record;
      if (isPopped(job.ref)) {
        const stuck = leased.has(job.ref.id)
          ? undefined
          : this.#stranded(record, asNumber(firstSeen[index]), workers, now);
        return { ...job, stuck, note: 'popped, not yet started', startedAt: undefined, worker: undefined };
      }
      // Before 1.6 a job did not name its worker.
      const worker = job.worker ? byName.get(job.worker) : workers.find(({ jobId }) => jobId === job.ref.id);
      return { ...job, stuck: abandoned(record, worker, leased.has(job.ref.id), now) };
    });
  }

  /** A member is `J` or `J:E`, and either part may be any text: if there is no job `J:E`, try `J`. */
  async #record(record: StartedRecord): Promise<StartedRecord> {
    const { ref } = record.job;
    if (record.job.defect === 'missing' && ref.id === ref.member && ref.id.includes(':') && !isPopped(ref)) {
      const shorter = { ...ref, id: ref.id.slice(0, ref.id.lastIndexOf(':')) };
      const other = STARTED.parse(shorter, await this.context.redis.read(...STARTED.command(shorter)));
      if (!other.job.defect) record = other;
    }
    const { job, fields } = record;
    const timeout = asNumber(fields.timeout) ?? DEFAULTS.timeout;
    job.time = job.startedAt = asTime(fields.started_at);
    job.timeoutMs = timeout < 0 ? Infinity : timeout * 1000;
    job.worker = asText(fields.worker_name);
    return record;
  }

  /** RQ dates a popped id only when a worker runs its maintenance, so there are two more ways to tell. */
  #stranded(
    { job, fields }: StartedRecord,
    firstSeen: number | undefined,
    workers: Worker[],
    now: number,
  ): Stuck | undefined {
    const { ref } = job;
    const watchedMs = this.#sightings.age(`${ref.id} ${asText(fields.enqueued_at)}`, now);
    const served = workers.some((worker) => isWorking(worker) && worker.queues.includes(ref.queue));
    const unservedSince = served ? undefined : asTime(fields.enqueued_at);
    const since = firstSeen === undefined ? unservedSince : firstSeen * 1000;
    if (Math.max(watchedMs, now - (since ?? now)) <= GRACE_MS) return undefined;
    const fate = job.status === 'queued' ? TO_FRONT : FATE.cleared;
    return {
      kind: 'stranded',
      verdict: 'sure',
      why: 'popped, but never started',
      fate,
      fateIfRequeued: fate,
    };
  }
}

export function isPopped(ref: JobRef): boolean {
  return ref.shelf === intermediateKey(ref.queue);
}

function firstSeenKey(ref: JobRef): string {
  return KEY.pending + ref.queue + SUFFIX.firstSeen + ref.id;
}

function leaseExpired({ score = Infinity }: JobRef, now: number): boolean {
  return score >= 0 && score * 1000 <= now;
}

function abandoned(
  record: StartedRecord,
  worker: Worker | undefined,
  leased: boolean,
  now: number,
): Stuck | undefined {
  const { job } = record;
  const stuck = (verdict: Stuck['verdict'], why: string, fate?: string): Stuck => ({
    kind: 'abandoned',
    verdict,
    why,
    fate: fate ?? fateByRetries(record),
    fateIfRequeued: fate ?? FATE.requeued,
  });
  if (!leaseExpired(job.ref, now)) {
    if (job.status !== 'started' || !worker || isWorking(worker)) return undefined;
    return stuck('needs-force', `worker ${worker.name} is ${worker.health}, but the lease still runs`);
  }
  const expired = `lease expired ${formatDuration(now - (job.ref.score ?? 0) * 1000)} ago`;
  if (job.status === 'queued' && !leased)
    return stuck('sure', `${expired} before the job began`, `${TO_FRONT}, unless it is there`);
  if (job.status !== 'started')
    return stuck('sure', `${expired}; the job is ${job.status ?? 'missing'}`, FATE.cleared);
  if (leased) return stuck('sure', `${expired}; another execution runs it`, FATE.cleared);
  if (worker && isWorking(worker) && worker.jobId === job.ref.id) {
    return stuck('held', `${expired}, but live worker ${worker.name} still runs it`, 'left alone');
  }
  return stuck(
    'sure',
    worker && !isWorking(worker) ? `${expired}; worker ${worker.name} is ${worker.health}` : expired,
  );
}

function fateByRetries({ fields }: StartedRecord): string {
  const left = asNumber(fields.retries_left) ?? 0;
  if (left <= 0) return 'to Failed, as abandoned';
  const intervals = asJsonList(fields.retry_intervals);
  const seconds = Number(intervals[Math.max(intervals.length - left, 0)]) || 0;
  return `retried${seconds ? ` in ${formatDuration(seconds * 1000)}` : ''}, ${left > 1 ? `with ${left - 1} more in reserve` : 'for the last time'}`;
}
