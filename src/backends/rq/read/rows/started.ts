import { isUnlisted } from '../../../../model/job-state.portable.js';
import type { Job, JobRef } from '../../../../model/job.js';
import { LIMITS } from '../../../../model/limits.js';
import { valueIn } from '../../../../python/decode.js';
import { asBytes, asNumber, asText, asTexts } from '../../../../redis/reply.js';
import { isDefined } from '../../../../util/collections.js';
import type { BackendContext } from '../../../backend.js';
import { FirstSeen } from '../../../first-seen.js';
import { DEFAULTS } from '../../rules/conventions.portable.js';
import { hasExpired, isUnended } from '../../rules/job-rules.portable.js';
import { firstSeenKey, isPopped } from '../../rules/keys.portable.js';
import { confirms, leaseRuns, otherLeases } from '../../rules/reclaim-rules.portable.js';
import { runCertaintyOf, workerNamesByJob } from '../../rules/worker-rules.portable.js';
import type { Calls } from '../calls.js';
import type { Fleet, JudgedWorker } from '../workers/fleet.js';
import { jobIdsIn, type Lease, readLease } from '../leases.js';
import { previewLease, previewPopped, type EntryContext } from '../reclaim-preview.js';
import { asTime, asTimeout, type JobRecord, RecordReader } from '../records.js';
import type { Successes } from '../successes.js';

const FIELDS = [
  'enqueued_at',
  'started_at',
  'ended_at',
  'timeout',
  'worker_name',
  'retries_left',
  'retry_intervals',
  'dependency_ids',
] as const;
const STARTED = new RecordReader(FIELDS);
type StartedRecord = JobRecord<(typeof FIELDS)[number]> & { executions: string[]; metaSize: number };

/** Reads started jobs. For a job that is stuck, the result also says what a reclaim would do with the job. */
export class StartedRows {
  readonly #firstSeen = new FirstSeen();

  constructor(
    private readonly context: BackendContext,
    private readonly fleet: Fleet,
    private readonly calls: Calls,
    private readonly successes: Successes,
  ) {}

  /**
   * `workers` are the workers from the latest poll. `fresh` contains the workers that the caller has just read. A job's
   * worker is read from Redis again unless the worker is in `fresh`.
   */
  async read(refs: JobRef[], workers: JudgedWorker[], fresh: Map<string, JudgedWorker>): Promise<Job[]> {
    if (refs.length === 0) return [];
    const { redis, keys, server } = this.context;
    const [records, firstSeen] = await Promise.all([
      Promise.all(refs.map((ref) => this.#record(ref))),
      Promise.all(
        refs.map(async (ref) => (isPopped(ref) ? redis.read('GET', firstSeenKey(keys, ref)) : null)),
      ),
    ]);
    const byName = new Map(fresh);
    const namesByJob = new Map(Object.entries(workerNamesByJob(workers)));
    const names = records.map(({ job }) => job.worker ?? namesByJob.get(job.ref.id));
    const unread = new Set(names.filter(isDefined).filter((name) => !byName.has(name)));
    const [readAgain, leases] = await Promise.all([
      this.fleet.read([...unread]),
      Promise.all(records.map((record) => this.#leases(record))),
      this.calls.nameTasks(records),
      Promise.all(records.map((record) => this.#readProgress(record))),
    ]);
    for (const worker of readAgain) byName.set(worker.name, worker);

    const now = server.now();
    this.#firstSeen.forgetOld(now);
    const jobs = records.map((record, index): Job => {
      const { job, fields } = record;
      const { ref, status, unended = false } = job;
      const [own, ...others] = leases[index]!;
      const worker = byName.get(names[index] ?? '');
      const renewedKey = worker?.jobIds.includes(ref.id) ? worker.evidence.record : undefined;
      const timeout = asNumber(fields.timeout) ?? DEFAULTS.timeout;
      const runs = ({ score, execution }: Lease): boolean =>
        score !== undefined &&
        leaseRuns({ score, timeout }, now / 1000, renewedKey ? [...execution, renewedKey] : execution);
      const entryContext: EntryContext = {
        entry: {
          status,
          leasedElsewhere: others.some(runs),
          running:
            worker && runCertaintyOf(worker.evidence, { id: ref.id, status, unended, failedAt: undefined }),
        },
        worker,
        workers,
        watchedMs: () => this.#firstSeen.age(`${ref.member} ${asText(fields.enqueued_at)}`, now),
        now,
      };
      if (isPopped(ref)) {
        const stuck = previewPopped(record, asNumber(firstSeen[index]), entryContext);
        return { ...job, stuck, note: 'popped, not yet started', startedAt: undefined, worker: undefined };
      }
      // The job is no longer in the started registry, so the run ended after the registry was first read.
      if (own.score === undefined) return job;
      if (renewedKey && confirms(renewedKey, { score: own.score, timeout }))
        this.fleet.noteClockOffset(worker!.name, Math.min(0, (own.score - renewedKey.ttl) * 1000 - now));
      return { ...job, stuck: previewLease(record, runs(own), entryContext) };
    });
    // RQ can queue a job again by mistake only if it has a Retry or parents. Other jobs need no read of their results.
    const mayRunAgain = ({ fields }: StartedRecord): boolean =>
      Boolean(asText(fields.retries_left) || asText(fields.dependency_ids));
    await this.successes.markStuck(jobs.filter((_, index) => mayRunAgain(records[index]!)));
    return jobs;
  }

  /**
   * Reads the job hash for a member of the started registry. The member `a:b` can mean execution `b` of job `a` (RQ 2),
   * or a job whose id is `a:b` (RQ 1.x). The more likely job id is tried first. If that job does not exist, the other
   * id is tried.
   */
  async #record(ref: JobRef): Promise<StartedRecord> {
    const { keys } = this.context;
    const [reply, executions, metaSize] = await this.context.redis.readAll([
      STARTED.command(keys, ref),
      ['ZRANGE', keys.executions + ref.id, 0, -1],
      ['HSTRLEN', keys.job + ref.id, 'meta'],
    ]);
    const { job, fields, vague } = STARTED.parse(keys, ref, reply);
    if (job.defect === 'missing' && !isPopped(ref) && !isUnlisted(ref)) {
      const [likelier, id] = jobIdsIn(ref.member);
      const other = id !== undefined && ref.id === likelier ? await this.#record({ ...ref, id }) : undefined;
      if (other && !other.job.defect) return other;
    }
    job.time = job.startedAt = asTime(fields.started_at);
    job.enqueuedAt = asTime(fields.enqueued_at);
    job.timeoutMs = asTimeout(fields.timeout) * 1000;
    job.worker = asText(fields.worker_name);
    job.unended = isUnended(job.status, job.startedAt, asTime(fields.ended_at));
    return { job, fields, vague, executions: asTexts(executions), metaSize: asNumber(metaSize) ?? 0 };
  }

  async #readProgress({ job, metaSize }: StartedRecord): Promise<void> {
    const { keys } = this.context;
    if (metaSize === 0 || metaSize > LIMITS.listedValueBytes) return;
    const meta = asBytes(await this.context.redis.read('HGET', keys.job + job.ref.id, 'meta'));
    job.progress = meta && valueIn(meta, 'progress');
  }

  /**
   * Returns the job's entries in the started registry. The entry that `ref` points to comes first. The score of that
   * entry (its expiry time) is taken from `ref`. The score is read from Redis again only if it is in the past.
   */
  async #leases({ job: { ref }, executions }: StartedRecord): Promise<[Lease, ...Lease[]]> {
    const { context } = this;
    const others = otherLeases(ref.id, executions, isPopped(ref) ? undefined : ref.member);
    return Promise.all([
      hasExpired(ref.score, context.server.now() / 1000)
        ? readLease(context, ref, ref.member)
        : { score: ref.score ?? 0, execution: [] },
      ...others.map((member) => readLease(context, ref, member)),
    ]);
  }
}
