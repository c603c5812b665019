import { deflateSync } from 'node:zlib';
import type { BackendContext } from '../../backends/backend.js';
import { readStandings, type Standing } from '../../backends/rq/read/records.js';
import { newestResults, type StoredResult, storedResults } from '../../backends/rq/read/results.js';
import { rqScript } from '../../backends/rq/write/scripts.js';
import { runScript } from '../../backends/scripting.js';
import { asText } from '../../redis/reply.js';
import { Problem } from '../../util/problem.js';
import { wrongTypeIn } from '../checks.js';

const ENQUEUE = rqScript('queue/producer/lua/enqueue.lua');

/** How many times a job may be retried, and the seconds to wait before each retry. */
export interface RetryPlan {
  max: number;
  intervals: number[];
}

/** A job to enqueue. All its durations are in seconds. */
interface NewJob {
  id: string;
  queue: string;
  description: string;
  /** `[function, instance, args, kwargs]` as JSON. */
  call: string;
  meta: string | undefined;
  timeout: number;
  resultTtl: number | undefined;
  failureTtl: number | undefined;
  retry: RetryPlan | undefined;
  atFront: boolean;
  delay: number | undefined;
}

/** The Redis reads and writes of a producer. Jobs are stored in the format of RQ's JSON serializer. */
export class ProducerStore {
  constructor(private readonly context: BackendContext) {}

  async create(job: NewJob): Promise<void> {
    const fields = Object.entries({
      description: job.description,
      timeout: job.timeout,
      started_at: '',
      ended_at: '',
      worker_name: '',
      meta: job.meta,
      result_ttl: job.resultTtl,
      failure_ttl: job.failureTtl,
      retries_left: job.retry?.max,
      retry_intervals: job.retry && JSON.stringify(job.retry.intervals),
      // When a scheduled job becomes due, RQ reads this field to decide whether the job goes to the front of the queue.
      enqueue_at_front: job.atFront && job.delay ? 1 : undefined,
    }).flatMap(([name, value]) => (value === undefined ? [] : [name, String(value)]));
    const options = { id: job.id, queue: job.queue, atFront: job.atFront, delay: job.delay, fields };
    const result = asText(await runScript(this.context, ENQUEUE, options, [deflateSync(job.call)]));
    if (result === 'exists')
      throw new Problem(
        `A job with the id ${job.id} is still waiting or running, or was saved for later. Use another id, or cancel or delete the existing job.`,
      );
    if (result !== 'created') throw wrongTypeIn(job.queue);
  }

  /** Reads the job's current status. Resolves to undefined if the job no longer exists. */
  async standing(id: string): Promise<Standing | undefined> {
    return (await readStandings(this.context, [id]))[0];
  }

  /** Reads the job's results, newest first. */
  async results(id: string, count?: number): Promise<StoredResult[]> {
    return storedResults(await this.context.redis.read(...newestResults(this.context.keys, id, count)));
  }
}
