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
  /** Any URL that `rqtop -u` takes. The default is found as the console finds it. */
  url?: string;
  /** How RQ's keys begin: by default RQ_KEY_PREFIX, else `rq`. */
  prefix?: string;
  /** Seconds; 180 by default, -1 for none. */
  defaultTimeout?: number;
}

/** Times are in seconds, as in RQ. */
export interface EnqueueOptions {
  args?: unknown[];
  /** A JavaScript function gets these as one last argument. */
  kwargs?: Record<string, unknown>;
  timeout?: number;
  /** 500 by default; 0 deletes the job as soon as it finishes, and -1 keeps it. */
  resultTtl?: number;
  /** A year by default; -1 keeps it. */
  failureTtl?: number;
  retry?: RetryOptions;
  /** Letters, digits, `_` and `-`, which is all that RQ 2 allows. */
  jobId?: string;
  atFront?: boolean;
  meta?: Record<string, unknown>;
  /** Run it no sooner than this. */
  delay?: number;
}

/** RQ cuts each argument in a description at this length. */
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

  /** `func` is a dotted path for a Python worker, or the name of an export for this library's. */
  async enqueue(func: string, options: EnqueueOptions = {}): Promise<Job> {
    const { args = [], kwargs = {}, jobId = randomUUID(), delay } = options;
    if (!/^[\w-]+$/.test(jobId)) throw new UsageProblem('jobId may hold only letters, digits, _ and -.');
    if (!Array.isArray(args)) throw new UsageProblem('args must be an array.');
    if (typeof kwargs !== 'object' || kwargs === null || Array.isArray(kwargs))
      throw new UsageProblem('kwargs must be an object.');
    if (delay !== undefined && !(delay >= 0 && delay < Infinity))
      throw new UsageProblem('delay must be seconds, 0 or more.');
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

  /** A handle on a job of this queue, whoever enqueued it. */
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
