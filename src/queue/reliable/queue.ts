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

/** The defaults are the guide's. */
export interface ReliableQueueOptions {
  /** Any URL that `rqtop -u` takes. */
  url?: string;
  /** How long a claim lasts before `reclaimStuck` takes it back; 5,000 by default. */
  visibilityMs?: number;
  /** 3 by default. */
  maxAttempts?: number;
  /** Seconds for which a completed or failed job is kept; 300 by default. */
  completedTtl?: number;
  /** Ids kept in each of the completed and failed lists; 50 by default. */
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

/** The length of each list. */
export interface ReliableStats {
  pending: number;
  processing: number;
  completed: number;
  failed: number;
}

/** The reliable queue of the redis.io job-queue guide. It works beside the guide's own helpers. */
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

  /** Waits up to `timeoutMs` for a job. An attempt at one whose payload is not JSON fails, and the next is taken. */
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

  /** Resolves to false if the claim has been reclaimed or canceled meanwhile. */
  async complete(job: ClaimedJob<Payload>, result?: unknown): Promise<boolean> {
    return this.#store.settle(job.id, job.claimToken, true, toJson(result, 'The result') ?? 'null');
  }

  /** The job is tried again until it has had `maxAttempts`. Resolves as `complete` does. */
  fail(job: ClaimedJob<Payload>, error: unknown): Promise<boolean> {
    return this.#store.settle(
      job.id,
      job.claimToken,
      false,
      (error instanceof Error && error.stack) || String(error),
    );
  }

  /** Returns claims older than the visibility timeout to the queue, and resolves to their ids. */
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

  /** Hears every completion, retry and final failure, from any process. Resolves to a function that ends it. */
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
