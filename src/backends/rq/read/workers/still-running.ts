// Finds jobs that have left the started registry although a live worker is still running them. RQ fails or retries a
// job when the job's registry entry expires, without checking what the job's worker is doing.
import type { Job, JobRef } from '../../../../model/job.js';
import { SETTLE_MS } from '../../../../model/stuck.js';
import { isWorking } from '../../../../model/worker.js';
import { asList, asNumber, asText } from '../../../../redis/reply.js';
import type { BackendContext, Survey } from '../../../backend.js';
import { refAt } from '../../../job-lists/job-list.js';
import { FirstSeen } from '../../../first-seen.js';
import { failureTimeOf, isUnended } from '../../rules/job-rules.portable.js';
import { runCertaintyOf, workerNamesByJob } from '../../rules/worker-rules.portable.js';
import type { Fleet, JudgedWorker } from './fleet.js';
import { asTime } from '../records.js';
import { usualPlaceOf } from '../job-lists.js';

export class StillRunning {
  readonly #firstSeen = new FirstSeen();

  constructor(
    private readonly context: BackendContext,
    private readonly fleet: Fleet,
  ) {}

  /**
   * Finds each job that has the status `failed`, although one of `workers` still reports that it is running the job.
   * `inDoubt` is true if some jobs were left out because it is too early to be sure about them.
   */
  async find(
    workers: JudgedWorker[],
    started: JobRef[],
  ): Promise<{ jobs: Survey['stillRunning']; inDoubt: boolean }> {
    const { redis, keys, server } = this.context;
    const startedIds = new Set(started.map((ref) => ref.id));
    const claims = workers
      .filter((worker) => worker.jobIds.length > 0 && isWorking(worker))
      .flatMap(({ name, jobIds }) =>
        jobIds.filter((id) => !startedIds.has(id)).map((id) => ({ id, worker: name })),
      );
    const replies = await redis.readAll(
      claims.map(({ id }) => ['HMGET', keys.job + id, 'status', 'origin', 'started_at', 'ended_at']),
    );
    const now = server.now();
    this.#firstSeen.forgetOld(now);
    const failed = claims.flatMap(({ id, worker }, index) => {
      const [status, origin, startedAt, endedAt] = asList(replies[index]);
      if (asText(status) !== 'failed') return [];
      // When a job fails normally, RQ 1.x first marks the job as failed, and then removes the job's id from the
      // worker's hash. rqtop may read between these two steps. So a job that has an end time is reported only if the
      // worker's hash still names the job after `SETTLE_MS`.
      const sure =
        isUnended('failed', asTime(startedAt), asTime(endedAt)) ||
        this.#firstSeen.age(`${id} ${asText(endedAt)}`, now) >= SETTLE_MS;
      return [{ sure, ref: refAt(usualPlaceOf(keys, asText(origin) ?? '', 'failed'), id), worker }];
    });
    return { jobs: failed.filter(({ sure }) => sure), inDoubt: failed.some(({ sure }) => !sure) };
  }

  /** Adds a note to each job that a worker is still running. Redis is read only if one of the jobs may be running. */
  async mark(jobs: Job[], surveyed: JudgedWorker[]): Promise<Job[]> {
    const { keys } = this.context;
    const runners = new Map(Object.entries(workerNamesByJob(surveyed)));
    const suspects = jobs.flatMap((job) => {
      const name = runners.get(job.ref.id) ?? (job.unended ? job.worker : undefined);
      return name === undefined ? [] : [{ job, name }];
    });
    if (suspects.length === 0) return jobs;
    const [, ttls] = await Promise.all([
      this.fleet.read([...new Set(suspects.map(({ name }) => name))]),
      this.context.redis.readAll(suspects.map(({ job }) => ['HGET', keys.job + job.ref.id, 'failure_ttl'])),
    ]);
    suspects.forEach(({ job, name }, index) => {
      const { ref, status, unended = false } = job;
      const failedAt = ref.state === 'failed' ? failureTimeOf(ref.score, asNumber(ttls[index])) : undefined;
      if (!runCertaintyOf(this.fleet.known(name)!.evidence, { id: ref.id, status, unended, failedAt }))
        return;
      job.runningOn = name;
      job.note = `still running on ${name}`;
    });
    return jobs;
  }
}
