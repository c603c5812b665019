import { randomUUID } from 'node:crypto';
import type { BackendContext } from '../../backends/backend.js';
import { RqBackend } from '../../backends/rq/backend.js';
import { DEFAULTS } from '../../backends/rq/rules/conventions.portable.js';
import { showValue } from '../../python/decode.js';
import { UsageProblem } from '../../util/problem.js';
import { shorten } from '../../util/text.js';
import { encodeCall } from '../call-data.js';
import { nonEmpty, queueName, wholeNumber } from '../checks.js';
import { openContext } from '../context.js';
import { Retry, type RetryOptions } from '../retry.js';
import { toJson } from '../to-json.js';
import { JobFinder } from './job-finder.js';
import { jobHandle } from './job-handle.js';
import type { Job } from './job.js';
import { ProducerStore } from './store.js';

export interface QueueOptions {
  /**
   * Any URL that `rqtop -u` accepts. The default comes from RQ_REDIS_URL, REDIS_URL, or REDIS_HOST and REDIS_PORT.
   */
  url?: string;
  /** The prefix of RQ's keys. The default is RQ_KEY_PREFIX, or `rq` if that variable is not set. */
  prefix?: string;
  /** The timeout in seconds for jobs that have no timeout of their own. The default is 180, and -1 means no timeout. */
  defaultTimeout?: number;
}

/** All durations in these options are in seconds, as in RQ. */
export interface EnqueueOptions {
  args?: unknown[];
  /** Keyword arguments. A JavaScript function receives them as one object, after the other arguments. */
  kwargs?: Record<string, unknown>;
  timeout?: number;
  /**
   * How many seconds a finished job is kept. The default is 500. The value 0 deletes the job at once, and -1 keeps the
   * job forever.
   */
  resultTtl?: number;
  /** How long a failed job is kept. The default is one year, and -1 keeps the job forever. */
  failureTtl?: number;
  retry?: RetryOptions;
  /** The id may contain only letters, digits, `_` and `-`, because RQ 2 allows no other characters. */
  jobId?: string;
  atFront?: boolean;
  meta?: Record<string, unknown>;
  /** The job waits at least this long before it runs. */
  delay?: number;
}

/** RQ truncates each argument in a job's description to this many characters. */
const ARGUMENT_CHARS = 75;

/** Enqueues jobs in RQ's format, for workers that use RQ's JSON serializer. */
export class Queue {
  readonly name: string;
  readonly #defaultTimeout: number;
  readonly #context: BackendContext;
  readonly #store: ProducerStore;
  readonly #backend: RqBackend;
  readonly #finder: JobFinder;

  constructor(name = 'default', { url, prefix, defaultTimeout = DEFAULTS.timeout }: QueueOptions = {}) {
    this.name = queueName(name);
    this.#defaultTimeout = wholeNumber(defaultTimeout, 'defaultTimeout', -1);
    this.#context = openContext(url, { prefix });
    this.#store = new ProducerStore(this.#context);
    this.#backend = new RqBackend({ ...this.#context, only: [name] });
    this.#finder = new JobFinder(this.#store, this.#backend, name);
  }

  /**
   * Enqueues a job. For a Python worker, `func` is the function's dotted path, such as `tasks.add`. For this library's
   * `Worker`, `func` is the name of an exported function, such as `add`.
   */
  async enqueue(func: string, options: EnqueueOptions = {}): Promise<Job> {
    const { args = [], kwargs = {}, jobId = randomUUID(), delay } = options;
    if (!/^[\w-]+$/.test(jobId)) throw new UsageProblem('jobId may contain only letters, digits, _ and -.');
    if (!Array.isArray(args)) throw new UsageProblem('args must be an array.');
    if (typeof kwargs !== 'object' || kwargs === null || Array.isArray(kwargs))
      throw new UsageProblem('kwargs must be an object.');
    if (delay !== undefined && !(delay >= 0 && delay < Infinity))
      throw new UsageProblem('delay must be a number of seconds, 0 or more.');
    await this.#store.create({
      id: jobId,
      queue: this.name,
      call: encodeCall({ func: nonEmpty(func, "A function's name"), args, kwargs }),
      description: describeCall(func, args, kwargs),
      meta: toJson(options.meta, 'meta'),
      timeout: wholeNumber(options.timeout, 'timeout', -1) || this.#defaultTimeout,
      resultTtl: wholeNumber(options.resultTtl, 'resultTtl', -1),
      failureTtl: wholeNumber(options.failureTtl, 'failureTtl', -1),
      retry: options.retry && new Retry(options.retry),
      atFront: options.atFront ?? false,
      delay: delay || undefined,
    });
    return this.job(jobId);
  }

  /** Returns a handle on a job of this queue. The job may have been enqueued by any producer. */
  job(id: string): Job {
    return jobHandle(id, this.#store, this.#backend, this.#finder);
  }

  close(): Promise<void> {
    this.#context.redis.close();
    return Promise.resolve();
  }
}

function describeCall(func: string, args: unknown[], kwargs: Record<string, unknown>): string {
  const show = (value: unknown): string =>
    shorten(showValue(Buffer.from(JSON.stringify(value) ?? 'null'), 2 * ARGUMENT_CHARS), ARGUMENT_CHARS);
  const keywords = Object.entries(kwargs).map(([name, value]) => `${name}=${show(value)}`);
  return `${func}(${[...args.map(show), ...keywords.sort()].join(', ')})`;
}
