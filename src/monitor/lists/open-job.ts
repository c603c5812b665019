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

/** Keeps the details of the job on screen up to date, also when the job moves to another state. */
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
    // Search for the job again if the reference to it may be out of date. A started job's reference includes its score
    // in the started registry, which changes. On the first read, `job.note` can mean that the job has moved to another
    // list.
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
