import { deflateSync } from 'node:zlib';
import type { JobRef } from '../../model/job.js';
import { Problem } from '../../model/problem.js';
import { asText } from '../../redis/reply.js';
import type { BackendContext } from '../backend.js';
import { runScript } from '../scripting.js';
import { DEFAULTS, stateOf } from './conventions.js';
import { KEY } from './keys.js';
import { refAt } from '../shelves/shelf.js';
import enqueue from './lua/enqueue.lua?raw';
import { type StoredResult, storedResults } from './results.js';
import { rqScript } from './scripts.js';
import { placeOf } from './shelves.js';

const ENQUEUE = rqScript(enqueue);

/** Times are in seconds. */
export interface NewJob {
  id: string;
  queue: string;
  description: string;
  /** `[function, instance, args, kwargs]` as JSON. */
  call: string;
  meta: string | undefined;
  timeout: number;
  resultTtl: number | undefined;
  failureTtl: number | undefined;
  retry: { max: number; intervals: number[] } | undefined;
  atFront: boolean;
  delay: number | undefined;
}

/** What a producer writes and reads, in the format of RQ's JSON serializer. */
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
      // RQ reads this when a scheduled job comes due.
      enqueue_at_front: job.atFront && job.delay ? 1 : undefined,
    }).flatMap(([name, value]) => (value === undefined ? [] : [name, String(value)]));
    const options = { id: job.id, queue: job.queue, atFront: job.atFront, delay: job.delay, fields };
    const result = asText(await runScript(this.context, ENQUEUE, options, [deflateSync(job.call)]));
    if (result === 'exists')
      throw new Problem(
        `A job with the id ${job.id} is still waiting or running. Use another id, or cancel that one.`,
      );
    if (result !== 'created')
      throw new Problem(`A key of the queue ${job.queue} holds the wrong type. \`rqtop doctor\` names it.`);
  }

  async status(id: string): Promise<string | undefined> {
    return asText(await this.context.redis.read('HGET', KEY.job + id, 'status'));
  }

  /** Newest first. */
  async results(id: string): Promise<StoredResult[]> {
    return storedResults(
      await this.context.redis.read('XREVRANGE', KEY.results + id, '+', '-', 'COUNT', DEFAULTS.keptResults),
    );
  }

  /** The place that its status names. The scripts check that it is really there. */
  async place(id: string, queue: string): Promise<JobRef | undefined> {
    const state = stateOf(await this.status(id));
    return state && refAt(placeOf(queue, state, KEY[state] + queue), id);
  }
}
