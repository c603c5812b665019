import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import manifest from '../../../package.json' with { type: 'json' };
import type { BackendContext } from '../../backends/backend.js';
import { RqBackend } from '../../backends/rq/backend.js';
import { WORKER_ORDER } from '../../backends/rq/rules/conventions.portable.js';
import { UnknownOutcome } from '../../redis/errors.js';
import { UsageProblem } from '../../util/problem.js';
import { SHUTDOWN_SIGNALS } from '../../util/processes.js';
import { pause } from '../../util/time.js';
import { decodeCall } from '../call-data.js';
import { wrongTypeIn } from '../checks.js';
import { openContext } from '../context.js';
import { callHandlers, endingOf, STOPPED } from './ending.js';
import { Horse } from './horse.js';
import type { WorkerOptions } from './options.js';
import { reclaimAbandoned } from './reclaim.js';
import { settingsOf, type WorkerSettings } from './settings.js';
import { type Ending, type Run, type WorkerOrder, WorkerStore } from './store.js';

/**
 * How often an idle worker checks for a job. The worker does not use a blocking pop. After such a pop, the job would be
 * in no list until a second command ran, and a crash at that moment would lose the job.
 */
const IDLE_POLL_MS = 100;
const SCHEDULER_MS = 1000;
const RECONNECT_MS = 1000;

/** Runs JSON-serialized jobs from RQ queues. RQ's own tools see this worker as a normal RQ worker. */
export class Worker {
  readonly name: string;
  readonly #options: WorkerOptions;
  readonly #settings: WorkerSettings;
  readonly #context: BackendContext;
  readonly #store: WorkerStore;
  readonly #horse: Horse;
  readonly #stopping = new AbortController();
  #state = 'idle';
  #run: Run | undefined;
  #working: Promise<number> | undefined;

  /** The order of `queues` is their priority: the worker takes jobs from the first queue first. */
  constructor(queues: string | string[], options: WorkerOptions) {
    this.#settings = settingsOf(queues, options);
    const { names, lease, moduleUrl } = this.#settings;
    this.name = options.name ?? randomUUID().replaceAll('-', '');
    this.#options = options;
    this.#horse = new Horse(moduleUrl);
    this.#context = openContext(options.url, options);
    const about = { hostname: hostname(), pid: process.pid, version: `rqtop-${manifest.version}` };
    this.#store = new WorkerStore(this.#context, { name: this.name, queues: names, lease, ...about });
  }

  /**
   * Runs jobs until the worker is shut down or, with `burst`, until its queues are empty. Resolves to the number of
   * times that it ran a job.
   */
  work({ burst = false } = {}): Promise<number> {
    if (this.#working)
      return Promise.reject(
        new UsageProblem('work() can be called only once on a worker. Create a new Worker.'),
      );
    return (this.#working = this.#live(burst));
  }

  /** Stops the worker after its current job has ended. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#working?.catch(() => undefined);
  }

  async #live(burst: boolean): Promise<number> {
    const onSignal = (): void =>
      this.#stopping.signal.aborted ? this.#horse.kill() : this.#stopping.abort();
    const signals = this.#options.handleSignals === false ? [] : SHUTDOWN_SIGNALS;
    for (const signal of signals) process.on(signal, onSignal);
    try {
      await this.#horse.ready();
      const unsubscribe = await this.#store.register((command) => this.#obey(command));
      const ended = new AbortController();
      const every = (ms: number, chore: () => Promise<unknown>): Promise<void> =>
        repeat(ms, ended.signal, () => this.#tolerate(chore));
      const backend = new RqBackend(this.#context);
      const { names, heartbeatMs, maintenanceMs } = this.#settings;
      const maintain = async (): Promise<void> => {
        await this.#tolerate(() => reclaimAbandoned(this.#context, backend, names));
        await this.#tolerate(() => this.#store.trimHistory());
      };
      const chores = [
        every(heartbeatMs, () => this.#sendHeartbeat()),
        every(SCHEDULER_MS, () => this.#store.promoteDueJobs()),
        every(maintenanceMs, maintain),
      ];
      await maintain();
      await this.#tolerate(() => this.#store.promoteDueJobs());
      const runs = await this.#takeJobs(burst);
      ended.abort();
      await Promise.all(chores);
      await this.#tolerate(() => this.#store.unregister());
      unsubscribe();
      return runs;
    } finally {
      for (const signal of signals) process.off(signal, onSignal);
      this.#horse.kill();
      this.#context.redis.close();
    }
  }

  async #takeJobs(burst: boolean): Promise<number> {
    const { signal } = this.#stopping;
    let runs = 0;
    while (!signal.aborted) {
      const next = await this.#store.take().catch((error: unknown) => this.#report(error));
      if (typeof next === 'object') {
        await this.#perform(next);
        runs++;
      } else if (next && burst) {
        break;
      } else {
        const state = next === 'suspended' ? next : 'idle';
        if (next && state !== this.#state)
          await this.#tolerate(() => this.#store.heartbeat((this.#state = state)));
        await pause(next ? IDLE_POLL_MS : RECONNECT_MS, signal);
      }
    }
    return runs;
  }

  async #perform(run: Run): Promise<void> {
    [this.#run, this.#state] = [run, 'busy'];
    const startedAt = performance.now();
    const decoded = decodeCall(run.data);
    const call = 'func' in decoded ? decoded : undefined;
    const reply = 'func' in decoded ? await this.#horse.run(decoded, run.timeout) : decoded;
    const seconds = (performance.now() - startedAt) / 1000;
    [this.#run, this.#state] = [undefined, 'idle'];

    const outcome = endingOf(reply);
    const recorded = await this.#record(run, outcome, seconds);
    if (recorded && reply.kind === 'threw' && outcome.ending === 'failed')
      await this.#tolerate(() => callHandlers(this.#options.exceptionHandlers ?? [], run, call, reply));
  }

  /**
   * Stores the outcome of a run. Resolves to true if the outcome was stored or may have been stored. This method
   * retries until Redis answers, so the outcome survives a Redis restart. But if the worker is shutting down, it stops
   * trying after a failed attempt. The job is then reclaimed later as abandoned.
   */
  async #record(run: Run, outcome: Ending, seconds: number): Promise<boolean> {
    const unlisted = this.#options.disableDefaultExceptionHandler ?? false;
    for (let unanswered = false; ; await pause(RECONNECT_MS, this.#stopping.signal)) {
      try {
        const refusal = await this.#store.settle(run, outcome, seconds, unlisted);
        if (refusal === 'unreadable') this.#report(wrongTypeIn(run.queue));
        // If an earlier attempt got no reply, `lost` may mean that the earlier attempt did store the outcome.
        return !refusal || (refusal === 'lost' && unanswered);
      } catch (error) {
        this.#report(error);
        unanswered ||= error instanceof UnknownOutcome;
        if (this.#stopping.signal.aborted) return unanswered;
      }
    }
  }

  async #sendHeartbeat(): Promise<void> {
    const run = this.#run;
    // If the job has been reclaimed, another worker may be running it now, so kill this run.
    if (!(await this.#store.heartbeat(this.#state, run)) && this.#run === run) this.#horse.kill();
  }

  #obey({ command, job_id: jobId }: WorkerOrder): void {
    if (command === WORKER_ORDER.shutdown) this.#stopping.abort();
    if (command === WORKER_ORDER.killHorse && this.#run) this.#horse.kill();
    if (command === WORKER_ORDER.stopJob && this.#run && jobId === this.#run.id) this.#horse.kill(STOPPED);
  }

  async #tolerate(work: () => Promise<unknown>): Promise<void> {
    await work().catch((error: unknown) => this.#report(error));
  }

  #report(error: unknown): undefined {
    const { onError = ({ message }): void => console.error(`Worker ${this.name}: ${message}`) } =
      this.#options;
    onError(error instanceof Error ? error : new Error(String(error)));
  }
}

/** Waits `ms`, runs `chore`, and repeats until the signal is aborted. Two runs of `chore` never overlap. */
async function repeat(ms: number, signal: AbortSignal, chore: () => Promise<void>): Promise<void> {
  for (await pause(ms, signal); !signal.aborted; await pause(ms, signal)) await chore();
}
