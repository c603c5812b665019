import { groupBy } from '../../model/collections.js';
import type { Job, JobRef } from '../../model/job.js';
import { queueOf } from '../../model/queue.js';
import { countWorking, isWorking, type Worker } from '../../model/worker.js';
import { asNumber, asText } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { Sightings } from '../sightings.js';
import { DEFAULTS } from './conventions.portable.js';
import { firstSeenKey, isPopped, jobOfExecution } from './keys.portable.js';
import { previewLease, previewPopped } from './reclaim-preview.js';
import { type JobRecord, RecordReader } from './records.js';
import { hasExpired, isHeld } from './rules.portable.js';
import { asTime, asTimeout } from './values.js';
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

/** Rows of running jobs, each with a preview of its reclaim. */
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
    const leases = groupBy(
      refs.filter((ref) => !isPopped(ref) && !hasExpired(ref.score, now / 1000)),
      (ref) => ref.id,
    );
    this.#sightings.forgetOld(now);
    return records.map((record, index) => {
      const { job, fields } = record;
      const { ref, status } = job;
      // Before 1.6 a job did not name its worker.
      const worker =
        fields.worker_name === null
          ? workers.find(({ jobIds }) => jobIds.includes(ref.id))
          : byName.get(job.worker ?? '');
      const entry = {
        status,
        leasedElsewhere: leases.get(ref.id)?.some((lease) => lease !== refs[index]) ?? false,
        held: worker !== undefined && isHeld(ref.id, worker.jobIds, !isWorking(worker)),
        enqueuedSince: (asTime(fields.enqueued_at) ?? 0) >= (ref.score ?? Infinity) * 1000,
      };
      if (!isPopped(ref)) return { ...job, stuck: previewLease(record, entry, worker, now) };
      const overstayed = this.#poppedFor(record, asNumber(firstSeen[index]), workers, now) > GRACE_MS;
      const stuck = overstayed ? previewPopped(entry) : undefined;
      return { ...job, stuck, note: 'popped, not yet started', startedAt: undefined, worker: undefined };
    });
  }

  /** A member is `J` or `J:E`, and either part may be any text: if there is no job `J:E`, try `J`. */
  async #record(record: StartedRecord): Promise<StartedRecord> {
    const { ref } = record.job;
    if (record.job.defect === 'missing' && ref.id === ref.member && ref.id.includes(':') && !isPopped(ref)) {
      const shorter = { ...ref, id: jobOfExecution(ref.id) };
      const other = STARTED.parse(shorter, await this.context.redis.read(...STARTED.command(shorter)));
      if (!other.job.defect) record = other;
    }
    const { job, fields } = record;
    job.time = job.startedAt = asTime(fields.started_at);
    job.timeoutMs = asTimeout(fields.timeout) * 1000;
    job.worker = asText(fields.worker_name);
    return record;
  }

  /** RQ dates a popped id only when a worker runs its maintenance, so there are two more ways to tell. */
  #poppedFor(
    { job: { ref }, fields }: StartedRecord,
    firstSeen: number | undefined,
    workers: Worker[],
    now: number,
  ): number {
    const watchedMs = this.#sightings.age(`${ref.id} ${asText(fields.enqueued_at)}`, now);
    const unservedSince = countWorking(workers, queueOf(ref)) > 0 ? undefined : asTime(fields.enqueued_at);
    const since = firstSeen === undefined ? unservedSince : firstSeen * 1000;
    return Math.max(watchedMs, now - (since ?? now));
  }
}
