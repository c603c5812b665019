import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { FAILURE_OPENING, FAILURE_TYPE } from '../../model/failure.js';
import { Problem } from '../../util/problem.js';
import { killGroup } from '../../util/processes.js';
import { LONGEST_TIMER_MS } from '../../util/time.js';
import { type Call, failure, type HorseReply, replyIn, type RunReply } from './horse-protocol.js';

/**
 * Controls the work-horse, which is the child process that runs jobs. The same process runs one job after another. If
 * that process is killed, a new process is started for the next job.
 */
export class Horse {
  #child: ChildProcess | undefined;
  #settle: ((reply: HorseReply) => void) | undefined;

  constructor(private readonly moduleUrl: string) {}

  /** Starts the work-horse. Rejects if the module with the job functions cannot be loaded. */
  async ready(): Promise<void> {
    const reply = await this.#start();
    if (reply.kind === 'threw')
      throw new Problem(
        `The worker's functions could not be loaded from ${this.moduleUrl}: ${reply.message}`,
      );
  }

  /** Runs one job, and kills the work-horse if the job takes longer than `timeout` seconds. */
  async run(call: Call, timeout: number): Promise<RunReply> {
    const started = this.#child ? undefined : await this.#start();
    if (started?.kind === 'threw') return started;
    const overdue = failure(FAILURE_TYPE.timeout, `Task exceeded maximum timeout value (${timeout} seconds)`);
    const timer =
      timeout === Infinity
        ? undefined
        : setTimeout(() => this.kill(overdue), Math.min(timeout * 1000, LONGEST_TIMER_MS));
    const reply = this.#nextReply() as Promise<RunReply>;
    this.#child?.send(call);
    return reply.finally(() => clearTimeout(timer));
  }

  async #start(): Promise<HorseReply> {
    // `detached` gives the work-horse its own process group. Killing the group also kills the processes that a job
    // started.
    const child = fork(
      fileURLToPath(new URL('queue-horse.mjs', import.meta.url)),
      [this.moduleUrl, String(process.pid)],
      {
        detached: true,
        execArgv: loaderFlags(),
      },
    );
    this.#child = child;
    const ended = (how: string): void => {
      if (this.#child === child)
        this.kill({
          ...failure(FAILURE_TYPE.killed, how),
          trace: `${FAILURE_OPENING.killed}; ${how}`,
        });
    };
    child
      .on('error', (error) => ended(error.message))
      .on('exit', (code, signal) => ended(signal ? `signal ${signal}` : `exit code ${code}`));
    child.on('message', (message) => {
      const reply = replyIn(message);
      if (!reply || this.#child !== child) return;
      if (reply.kind === 'threw' && reply.fatal) this.kill(reply);
      else this.#settle?.(reply);
    });
    const reply = await this.#nextReply();
    if (reply.kind === 'threw') this.kill();
    return reply;
  }

  /** Kills the work-horse. If a job is running, `reply` becomes the outcome of that job. */
  kill(reply: RunReply = failure(FAILURE_TYPE.killed, 'its worker killed it')): void {
    const pid = this.#child?.pid;
    this.#child = undefined;
    if (pid) killGroup(pid);
    this.#settle?.(reply);
  }

  #nextReply(): Promise<HorseReply> {
    return new Promise((resolve) => (this.#settle = resolve));
  }
}

/**
 * Returns the Node flags to pass to the work-horse. These are only the flags that affect how code is loaded. For
 * example, a TypeScript module needs `--import tsx`.
 */
function loaderFlags(): string[] {
  const loads = /^(--import|--require|-r|--loader|--experimental-loader)$/;
  return process.execArgv.filter(
    (flag, index, all) =>
      loads.test(flag.split('=')[0] ?? '') ||
      loads.test(all[index - 1] ?? '') ||
      /^--(enable-source-maps|experimental-\w+-types)$/.test(flag),
  );
}
