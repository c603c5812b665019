import { isDefined } from '../../model/collections.js';
import { isUnlisted } from '../../model/job-state.portable.js';
import type { Job, JobRef } from '../../model/job.js';
import { queueOf } from '../../model/queue.js';
import { countWorking, isWorking, type Worker } from '../../model/worker.js';
import { asNumber, asText, asTexts } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { Sightings } from '../sightings.js';
import { DEFAULTS } from './conventions.portable.js';
import { firstSeenKey, isPopped, KEY } from './keys.portable.js';
import { jobIdsIn } from './leases.js';
import { previewLease, previewPopped } from './reclaim-preview.js';
import { anyRuns, otherLeases } from './reclaim-rules.portable.js';
import { type JobRecord, RecordReader } from './records.js';
import { asTime, asTimeout } from './values.js';
import { isHeld, workerNamesByJob } from './worker-rules.portable.js';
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
type StartedRecord = JobRecord<(typeof FIELDS)[number]> & { executions: string[] };

const GRACE_MS = DEFAULTS.intermediateGrace * 1000;

/** Rows of running jobs, each with a preview of its reclaim. */
export class StartedRows {
  readonly #sightings = new Sightings();

  constructor(private readonly context: BackendContext) {}

  /** `workers` are those of the latest survey. Unless they are `fresh`, each job's own is read again. */
  async read(refs: JobRef[], workers: Worker[], fresh: boolean): Promise<Job[]> {
    const { redis, server } = this.context;
    const [records, firstSeen] = await Promise.all([
      Promise.all(refs.map((ref) => this.#record(ref))),
      Promise.all(refs.map(async (ref) => (isPopped(ref) ? redis.read('GET', firstSeenKey(ref)) : null))),
    ]);
    const byName = new Map(fresh ? workers.map((worker) => [worker.name, worker]) : []);
    const namesByJob = workerNamesByJob(workers);
    const names = records.map(({ job }) => job.worker ?? namesByJob[job.ref.id]);
    const unread = new Set(
      names.filter((name): name is string => typeof name === 'string' && !byName.has(name)),
    );
    const [readAgain, otherScores] = await Promise.all([
      readWorkers(this.context, [...unread]),
      Promise.all(records.map((record) => this.#otherScores(record))),
    ]);
    for (const worker of readAgain) byName.set(worker.name, worker);

    const now = server.now();
    this.#sightings.forgetOld(now);
    return records.map((record, index) => {
      const { job } = record;
      const { ref, status } = job;
      const worker = byName.get(names[index] ?? '');
      const entry = {
        status,
        leasedElsewhere: anyRuns(otherScores[index]!, now / 1000),
        held: worker !== undefined && isHeld(ref.id, worker.jobIds, !isWorking(worker)),
      };
      if (!isPopped(ref)) return { ...job, stuck: previewLease(record, entry, worker, now) };
      const overstayed = this.#poppedFor(record, asNumber(firstSeen[index]), workers, now) > GRACE_MS;
      const stuck = overstayed ? previewPopped(entry) : undefined;
      return { ...job, stuck, note: 'popped, not yet started', startedAt: undefined, worker: undefined };
    });
  }

  /** If there is no such job, its lease may be for another. */
  async #record(ref: JobRef): Promise<StartedRecord> {
    const [reply, executions] = await this.context.redis.readAll([
      STARTED.command(ref),
      ['ZRANGE', KEY.executions + ref.id, 0, -1],
    ]);
    const { job, fields } = STARTED.parse(ref, reply);
    if (job.defect === 'missing' && !isPopped(ref) && !isUnlisted(ref)) {
      const [likelier, id] = jobIdsIn(ref.member);
      const other = id !== undefined && ref.id === likelier ? await this.#record({ ...ref, id }) : undefined;
      if (other && !other.job.defect) return other;
    }
    job.time = job.startedAt = asTime(fields.started_at);
    job.timeoutMs = asTimeout(fields.timeout) * 1000;
    job.worker = asText(fields.worker_name);
    return { job, fields, executions: asTexts(executions) };
  }

  async #otherScores({ job: { ref }, executions }: StartedRecord): Promise<number[]> {
    const members = otherLeases(ref.id, executions, isPopped(ref) ? undefined : ref.member);
    const scores = await this.context.redis.readAll(
      members.map((member) => ['ZSCORE', KEY.started + ref.queue, member]),
    );
    return scores.map(asNumber).filter(isDefined);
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
