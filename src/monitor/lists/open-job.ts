import type { JobDetail, JobRef } from '../../model/job.js';
import { Throttle } from '../../util/throttle.js';
import type { Monitor } from '../monitor.js';
import { findJob } from './find-by-id.js';

export interface OpenJob {
  /** The ref that was asked for. The job's own may have moved on. */
  asked: JobRef;
  job: JobDetail;
  readAt: number;
}

/** Keeps one job's detail current, following it from state to state. */
export class OpenJobReader {
  /** A job's arguments can be megabytes. */
  readonly #throttle = new Throttle(5);
  #last: OpenJob | undefined;

  constructor(private readonly monitor: Monitor) {}

  async read(asked: JobRef): Promise<OpenJob> {
    const last = this.#last?.asked === asked ? this.#last : undefined;
    if (last && !this.#throttle.ready) return last;
    const [startedAt, readAt] = [performance.now(), this.monitor.now()];
    let job = await this.monitor.detail(last?.job.ref ?? asked);
    // A started job's ref holds its lease, which goes stale; a note says that the status names another place.
    const mayHaveMoved =
      job.ref.state === 'started' || (last ? last.job.status !== job.status : job.note !== undefined);
    const ref = mayHaveMoved ? await findJob(this.monitor, asked.id) : undefined;
    if (ref) job = await this.monitor.detail(ref);
    this.#throttle.rest(startedAt);
    return (this.#last = { asked, job, readAt });
  }

  /** Makes the next read go to Redis. */
  expire(): void {
    this.#throttle.wake();
  }
}
