import type { JobDetail, JobRef } from '../../model/job.js';
import { Throttle } from '../../util/throttle.js';
import type { Monitor } from '../monitor.js';
import { findJob } from './find-by-id.js';

export interface OpenJob {
  /**
   * The job reference that the caller asked for. `job.ref` is different if the job has since moved to another state.
   */
  asked: JobRef;
  job: JobDetail;
  readAt: number;
}

/** Keeps the displayed job's details up to date, even when the job moves to another state. */
export class OpenJobReader {
  /** Limits how often the job is read again, because a job's arguments can be megabytes long. */
  readonly #throttle = new Throttle(5);
  #last: OpenJob | undefined;

  constructor(private readonly monitor: Monitor) {}

  async read(asked: JobRef): Promise<OpenJob> {
    const last = this.#last?.asked === asked ? this.#last : undefined;
    if (last && !this.#throttle.ready) return last;
    const [startedAt, readAt] = [performance.now(), this.monitor.now()];
    let job = await this.monitor.detail(last?.job.ref ?? asked);
    // The job is searched for again if its reference may be out of date. There are three cases. The job is started, so
    // its score in the registry keeps changing. Or its status has changed since the last read. Or this is the first
    // read and the job has a `note`, which can mean that the job has moved to another list.
    const mayHaveMoved =
      job.ref.state === 'started' || (last ? last.job.status !== job.status : job.note !== undefined);
    const ref = mayHaveMoved ? await findJob(this.monitor, asked.id) : undefined;
    if (ref) job = await this.monitor.detail(ref);
    this.#throttle.rest(startedAt);
    return (this.#last = { asked, job, readAt });
  }

  /** Makes the next call of `read` ask Redis instead of returning the cached job. */
  expire(): void {
    this.#throttle.wake();
  }
}
