import { randomInt } from 'node:crypto';
import type { BackendContext } from '../../backends/backend.js';
import { asTimeout } from '../../backends/rq/read/records.js';
import { encodeTraceback } from '../../backends/rq/read/results.js';
import { rqScript } from '../../backends/rq/write/scripts.js';
import { type LayoutScript, runScript } from '../../backends/scripting.js';
import { asBytes, asList, asNumber, asText } from '../../redis/reply.js';
import { subscribe } from '../../redis/subscription.js';
import { Problem } from '../../util/problem.js';
import type { RetryPlan } from '../producer/store.js';

const LIFE = rqScript('queue/worker/lua/worker-life.lua');
const TAKE = rqScript('queue/worker/lua/take.lua');
const SETTLE = rqScript('queue/worker/lua/settle.lua');
const PROMOTE = rqScript('queue/worker/lua/promote.lua');
const TRIM = rqScript('queue/worker/lua/trim.lua');
/** The scheduler lock expires quickly, so that another worker soon takes over scheduling if this worker is killed. */
const SCHEDULER_LOCK_S = 10;

interface WorkerIdentity {
  name: string;
  queues: string[];
  /**
   * Without a heartbeat, the worker's hash expires after this many seconds. If the worker is running a job, that job's
   * entry in the started registry expires at the same time.
   */
  lease: number;
  hostname: string;
  pid: number;
  version: string;
}

export interface Run {
  id: string;
  queue: string;
  /** The start time, which distinguishes this run from a later run of the same job. */
  startedAt: string;
  /** The job's timeout, in seconds. */
  timeout: number;
  data: Buffer;
}

/** A message on a worker's command channel. The fields are `unknown`, because any client can publish any message. */
export interface WorkerOrder {
  command?: unknown;
  job_id?: unknown;
}

export type Ending =
  | { ending: 'finished'; json: string | undefined }
  | { ending: 'failed' | 'stopped'; trace: string }
  | { ending: 'retry'; trace: string; retry: RetryPlan };

/** The Redis reads and writes of a worker. Each step is one atomic script, so killing the worker cannot lose a job. */
export class WorkerStore {
  readonly #identity: object;

  constructor(
    private readonly context: BackendContext,
    private readonly worker: WorkerIdentity,
  ) {
    const { name, queues, lease, hostname, pid, version } = worker;
    const about = Object.entries({ queues: queues.join(','), hostname, pid: String(pid), version }).flat();
    // The token is numeric, because RQ parses the value of a scheduler lock as a number.
    this.#identity = { name, queues, lease, about, token: String(randomInt(2 ** 47)) };
  }

  /**
   * Registers the worker. The worker subscribes to its command channel first, so that a registered worker can always
   * receive commands. Resolves to a function that unsubscribes.
   */
  async register(onCommand: (order: WorkerOrder) => void): Promise<() => void> {
    const unsubscribe = await subscribe(
      this.context.redis,
      this.context.keys.channel + this.worker.name,
      onCommand,
    );
    try {
      if ((await this.#run(LIFE, { event: 'birth', state: 'idle' })) === 'ok') return unsubscribe;
      throw new Problem(
        `A worker named ${this.worker.name} is already registered. Give this one another name.`,
      );
    } catch (error) {
      unsubscribe();
      throw error;
    }
  }

  /**
   * Renews the worker's hash, and the entry of `run` in the started registry. Resolves to false if the job has been
   * taken from this worker.
   */
  async heartbeat(state: string, run?: Run): Promise<boolean> {
    return (
      (await this.#run(LIFE, { event: 'heartbeat', state, id: run?.id, startedAt: run?.startedAt })) === 'ok'
    );
  }

  async unregister(): Promise<void> {
    await this.#run(LIFE, { event: 'death' });
  }

  async take(): Promise<Run | 'suspended' | 'empty'> {
    const [kind, id, queue, startedAt, timeout, data] = asList(
      await runScript(this.context, TAKE, this.#identity),
    );
    const result = asText(kind);
    if (result === 'suspended' || result === 'empty') return result;
    if (result === 'again') return this.take();
    return {
      id: asText(id) ?? '',
      queue: asText(queue) ?? '',
      startedAt: asText(startedAt) ?? '',
      timeout: asTimeout(timeout),
      data: asBytes(data) ?? Buffer.alloc(0),
    };
  }

  /**
   * Records how a run ended. Resolves to undefined on success, or to the reason why nothing was recorded. The call is
   * safe to repeat if Redis did not answer: if the run is already recorded, the second call resolves to 'lost'.
   */
  async settle(
    { id, startedAt }: Run,
    ending: Ending,
    seconds: number,
    unlisted: boolean,
  ): Promise<'lost' | 'unreadable' | undefined> {
    const outcome =
      ending.ending === 'finished'
        ? { ending: ending.ending, value: ending.json && Buffer.from(ending.json).toString('base64') }
        : { ...ending, trace: undefined, traceback: encodeTraceback(ending.trace).forStream };
    const result = await this.#run(SETTLE, {
      id,
      startedAt,
      seconds: seconds.toFixed(6),
      unlisted,
      ...outcome,
    });
    return result === 'lost' || result === 'unreadable' ? result : undefined;
  }

  async promoteDueJobs(): Promise<void> {
    await this.#runUntilDone(PROMOTE, { lock: SCHEDULER_LOCK_S });
  }

  async trimHistory(): Promise<void> {
    await this.#runUntilDone(TRIM, {});
  }

  /**
   * Runs a script repeatedly until no work is left. Each call handles a limited number of items and returns the number
   * of items that it handled, so 0 means that the work is done.
   */
  async #runUntilDone(script: LayoutScript, options: object): Promise<void> {
    while (asNumber(await runScript(this.context, script, { ...this.#identity, ...options })));
  }

  async #run(script: LayoutScript, options: object): Promise<string | undefined> {
    return asText(await runScript(this.context, script, { ...this.#identity, ...options }));
  }
}
