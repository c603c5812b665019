// Decides which workers a poll of the console must read. A quiet worker is healthy, has no job, and has not changed
// lately. For such a worker, a poll only checks that nothing has happened.
import type { BackendContext } from '../../../backend.js';
import type { Fleet, JudgedWorker } from '../workers/fleet.js';
import { findAbsent } from '../workers/readings.js';
import { PollSchedule } from './poll-schedule.js';

/** If there are at most this many workers, each poll reads all of them completely. */
const FEW_WORKERS = 20;
/** The workers that are not quiet, but have no job at the moment. */
const ACTIVE = { few: 250, roundMs: () => 3800 };
/** The check of a quiet worker's heartbeat and counters costs one command. About 100 are sent in a second. */
const ACTIVITY_CHECKS = { few: 0, roundMs: (count: number) => Math.max(1900, 9 * count) };
/** The check for a death costs only a few commands for many workers. */
const PRESENCE_CHECKS = { few: 0, roundMs: () => 3800 };
/** Only a complete read shows that someone has changed the TTL of a worker's record. */
const COMPLETE_READS = { few: 0, roundMs: (count: number) => Math.max(30_000, 150 * count) };

export class WorkerTurns {
  readonly #active = new PollSchedule(ACTIVE);
  readonly #activityChecks = new PollSchedule(ACTIVITY_CHECKS);
  readonly #presenceChecks = new PollSchedule(PRESENCE_CHECKS);
  readonly #completeReads = new PollSchedule(COMPLETE_READS);
  #quiet = new Set<string>();
  #changed = new Set<string>();

  constructor(
    private readonly context: BackendContext,
    private readonly fleet: Fleet,
  ) {}

  /**
   * Checks the quiet workers among `workers`, which come from the last poll. `shown` has the workers on screen. It is
   * undefined if the caller is not the console, and wants every worker to be read.
   */
  async check(workers: JudgedWorker[], shown: string[] | undefined): Promise<void> {
    const quiet = (this.#quiet = new Set<string>());
    if (!shown || workers.length <= FEW_WORKERS) return;
    for (const { name } of workers) if (this.fleet.isQuiet(name)) quiet.add(name);
    const checked = new Set([...shown.filter((name) => quiet.has(name)), ...this.#activityChecks.due(quiet)]);
    const isSlowRound = ACTIVITY_CHECKS.roundMs(quiet.size) > PRESENCE_CHECKS.roundMs();
    const others = isSlowRound
      ? [...this.#presenceChecks.due(quiet)].filter((name) => !checked.has(name))
      : [];
    const changed = await Promise.all([
      this.fleet.confirm([...checked]),
      findAbsent(
        this.context,
        others.map((name) => this.fleet.known(name)!),
      ),
    ]);
    this.#changed = new Set(changed.flat());
  }

  /** Returns the workers among `names` that must be read completely in this poll. Call `check` first. */
  due(names: Set<string>, registered: Set<string>, shown: string[] | undefined): string[] {
    if (!shown) return [...names];
    const [quiet, active] = [this.#quiet, new Set<string>()];
    for (const name of names) if (!quiet.has(name)) active.add(name);
    const [activeTurns, quietTurns] = [this.#active.due(active), this.#completeReads.due(quiet)];
    return [...names].filter(
      (name) =>
        !registered.has(name) ||
        (quiet.has(name)
          ? quietTurns.has(name) || this.#changed.has(name)
          : activeTurns.has(name) || shown.includes(name) || !canWaitForTurn(this.fleet.known(name))),
    );
  }
}

/** Whether the worker has no job and its health needs no second check. Such a worker need not be read at each poll. */
function canWaitForTurn(worker: JudgedWorker | undefined): boolean {
  return worker?.state !== 'busy' && worker?.jobIds.length === 0 && !worker.mayYetMove && !worker.mayYetStall;
}
