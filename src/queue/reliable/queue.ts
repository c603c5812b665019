import { randomBytes } from 'node:crypto';
import type { BackendContext } from '../../backends/backend.js';
import { ReliableBackend } from '../../backends/reliable/backend.js';
import { DEFAULTS } from '../../backends/reliable/conventions.portable.js';
import { countJobs } from '../../backends/job-lists/job-list.js';
import { FAILURE_TYPE } from '../../model/failure.js';
import { parseJson } from '../../util/parse.js';
import { pollFor } from '../../util/time.js';
import { queueName, wholeNumber } from '../checks.js';
import { openContext } from '../context.js';
import { toJson } from '../to-json.js';
import { reclaimAbandoned } from '../worker/reclaim.js';
import { ReliableStore } from './store.js';

/** The defaults are the same as in the redis.io job-queue guide. */
export interface ReliableQueueOptions {
  /** Any URL that `rqtop -u` accepts. */
  url?: string;
  /** Milliseconds after which `reclaimStuck` may return a claimed job to the queue. The default is 5,000. */
  visibilityMs?: number;
  /** How many times a job is tried before it counts as failed. The default is 3. */
  maxAttempts?: number;
  /** How many seconds a completed or failed job is kept. The default is 300. */
  completedTtl?: number;
  /** How many job ids the completed list and the failed list each keep. The default is 50. */
  completedHistory?: number;
}

export interface ClaimedJob<Payload = unknown> {
  id: string;
  payload: Payload;
  attempts: number;
  claimToken: string;
}

export interface QueueEvent {
  id: string;
  status: 'completed' | 'retry' | 'failed';
}

/** The number of job ids in each of the queue's lists. */
export interface ReliableStats {
  pending: number;
  processing: number;
  completed: number;
  failed: number;
}

/** The reliable queue from the redis.io job-queue guide. This class and the guide's own code can use the same queue. */
export class ReliableQueue<Payload = unknown> {
  readonly name: string;
  readonly #context: BackendContext;
  readonly #store: ReliableStore;
  readonly #backend: ReliableBackend;
  readonly #subscriptions: (() => void)[] = [];

  constructor(name = 'jobs', options: ReliableQueueOptions = {}) {
    this.name = queueName(name);
    this.#context = openContext(options.url, {
      visibilityTimeoutMs: wholeNumber(options.visibilityMs ?? DEFAULTS.visibilityMs, 'visibilityMs', 1),
    });
    this.#backend = new ReliableBackend(this.#context, 'never');
    this.#store = new ReliableStore(this.#context, name, {
      maxAttempts: wholeNumber(options.maxAttempts ?? DEFAULTS.maxAttempts, 'maxAttempts', 1),
      ttl: wholeNumber(options.completedTtl ?? DEFAULTS.ttlSeconds, 'completedTtl', 1),
      history: wholeNumber(options.completedHistory ?? DEFAULTS.history, 'completedHistory', 1),
    });
  }

  /** Resolves to the job's id. */
  async enqueue(payload: Payload): Promise<string> {
    const id = randomHex();
    await this.#store.create(id, toJson(payload, 'The payload') ?? 'null');
    return id;
  }

  /**
   * Waits up to `timeoutMs` for a job and claims it. If a job's payload is not JSON, this method records a failed
   * attempt for that job and claims the next one.
   */
  async claim({ timeoutMs = 1000 } = {}): Promise<ClaimedJob<Payload> | null> {
    const claimToken = randomHex();
    const claimed = await pollFor(timeoutMs, () => this.#store.claim(claimToken));
    if (!claimed) return null;
    const payload = parseJson(claimed.payload) as Payload | undefined;
    if (payload !== undefined) return { ...claimed, payload, claimToken };
    await this.#store.settle(
      claimed.id,
      claimToken,
      false,
      `${FAILURE_TYPE.undecodable}: the payload is not JSON`,
    );
    return this.claim({ timeoutMs });
  }

  /** Marks the job as completed. Resolves to false if the job was reclaimed or canceled after this claim. */
  async complete(job: ClaimedJob<Payload>, result?: unknown): Promise<boolean> {
    return this.#store.settle(job.id, job.claimToken, true, toJson(result, 'The result') ?? 'null');
  }

  /**
   * Records a failed attempt. The job is retried until it has had `maxAttempts` attempts. Resolves to false if the job
   * was reclaimed or canceled after this claim.
   */
  fail(job: ClaimedJob<Payload>, error: unknown): Promise<boolean> {
    return this.#store.settle(
      job.id,
      job.claimToken,
      false,
      (error instanceof Error && error.stack) || String(error),
    );
  }

  /** Puts a job back on the queue if its claim is older than `visibilityMs`. Resolves to the ids of those jobs. */
  reclaimStuck(): Promise<string[]> {
    return reclaimAbandoned(this.#context, this.#backend, [this.name]);
  }

  async stats(): Promise<ReliableStats> {
    const { counts } = await countJobs((state) => this.#backend.jobLists(state, this.name));
    return {
      pending: counts.pending ?? NaN,
      processing: counts.started ?? NaN,
      completed: counts.finished ?? NaN,
      failed: counts.failed ?? NaN,
    };
  }

  /**
   * Calls `listener` for every completion, retry and final failure in this queue, from any process. Resolves to a
   * function that ends the subscription.
   */
  async onEvent(listener: (event: QueueEvent) => void): Promise<() => void> {
    const unsubscribe = await this.#store.listen((event) => listener(event as QueueEvent));
    this.#subscriptions.push(unsubscribe);
    return unsubscribe;
  }

  close(): Promise<void> {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    this.#context.redis.close();
    return Promise.resolve();
  }
}

function randomHex(): string {
  return randomBytes(8).toString('hex');
}
