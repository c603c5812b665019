import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { FAILURE_OPENING, FAILURE_TYPE } from '../../model/failure.js';
import { Problem } from '../../util/problem.js';
import { killGroup } from '../../util/processes.js';
import { LONGEST_TIMER_MS } from '../../util/time.js';
import { type Call, failure, type HorseReply, replyIn, type RunReply } from './horse-protocol.js';

/** The worker's side of the work-horse. One process serves job after job, and is replaced when it is killed. */
export class Horse {
  #child: ChildProcess | undefined;
  #settle: ((reply: HorseReply) => void) | undefined;

  constructor(private readonly moduleUrl: string) {}

  /** Rejects if the module of functions does not load. */
  async ready(): Promise<void> {
    const reply = await this.#start();
    if (reply.kind === 'threw')
      throw new Problem(
        `The worker's functions could not be loaded from ${this.moduleUrl}: ${reply.message}`,
      );
  }

  /** `timeout` is in seconds. */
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
    // Detached, so that it leads a process group, and what its job has started dies with it.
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

  /** Ends the process. A job that is running ends with `reply`. */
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

/** Only the flags that load code are passed on, so that a module in TypeScript works under `--import tsx`. */
function loaderFlags(): string[] {
  const loads = /^(--import|--require|-r|--loader|--experimental-loader)$/;
  return process.execArgv.filter(
    (flag, index, all) =>
      loads.test(flag.split('=')[0] ?? '') ||
      loads.test(all[index - 1] ?? '') ||
      /^--(enable-source-maps|experimental-\w+-types)$/.test(flag),
  );
}
