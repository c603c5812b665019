import { Poller } from '../monitor/live/poller.js';
import type { Monitor } from '../monitor/monitor.js';
import type { Problem } from '../util/problem.js';
import { Effects, type Host } from './effects.js';
import { reduce } from './reducer.js';
import { demandOf, isWaiting } from './state/demand.js';
import type { UiEvent } from './state/events.js';
import { staleness, type UiState } from './state/state.js';

const TICK_MS = 500;
/**
 * The pause before missing rows are fetched again. If a list changes quickly, every fetch can return too few rows.
 * Without a pause, the console would fetch in a busy loop.
 */
const REFETCH_PAUSE_MS = 50;

/**
 * Runs the console for one server. The session passes key presses and poll results to the reducer, and runs the effects
 * that the reducer asks for.
 */
export class Session {
  #state: UiState;
  readonly #listeners = new Set<() => void>();
  readonly #poller: Poller;
  readonly #effects: Effects;
  readonly #firstAnswer = Promise.withResolvers<Problem | undefined>();
  #ticker: NodeJS.Timeout | undefined;

  constructor(
    monitor: Monitor,
    initial: UiState,
    private readonly host: Host,
  ) {
    this.#state = initial;
    this.#poller = new Poller(monitor, initial.server.intervalMs, {
      demand: () => demandOf(this.#state),
      deliver: (update) => {
        this.dispatch({ kind: 'update', update });
        this.#firstAnswer.resolve(undefined);
      },
      fail: (problem) => {
        this.dispatch({ kind: 'problem', message: problem.message });
        this.#firstAnswer.resolve(problem);
      },
      warn: (text) => this.dispatch({ kind: 'notice', text }),
    });
    this.#effects = new Effects(monitor, this.#poller, host, this.dispatch);
  }

  /** Starts polling. Resolves after the first poll: to the error if that poll failed, and otherwise to undefined. */
  start(): Promise<Problem | undefined> {
    // A console that was started with --at shows only the past, and never connects to Redis.
    if (this.#state.past) this.#firstAnswer.resolve(undefined);
    else this.#poller.run().catch(this.host.crash);
    this.#ticker = setInterval(() => {
      // A tick event redraws the screen between polls. A tick is needed only to remove an old message, or to update the
      // displayed age of stale data.
      const state = { ...this.#state, clock: performance.now() };
      if (state.toast || staleness(state) !== undefined) this.dispatch({ kind: 'tick' });
    }, TICK_MS);
    return this.#firstAnswer.promise;
  }

  /** Stops polling. If a write is in progress, resolves only after Redis has answered and the write has been logged. */
  async stop(): Promise<void> {
    clearInterval(this.#ticker);
    await Promise.all([this.#poller.stop(), this.#effects.stop()]);
  }

  readonly snapshot = (): UiState => this.#state;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** Applies the events in order, and then redraws the screen once. */
  readonly dispatch = (...events: UiEvent[]): void => {
    for (const event of events) {
      const { effects, ...state } = reduce(this.#state, event, performance.now());
      this.#state = { ...state, effects: [] };
      // Effects run before the next event. The history answers at once, and the next key may depend on that answer.
      for (const effect of effects) this.#effects.run(effect).catch(this.host.crash);
      // After the user switches to another server, later key presses must not act on the old server.
      if (effects.some(({ kind }) => kind === 'next-server' || kind === 'quit')) break;
    }
    const next = this.#state;
    const byOperator = events.some(({ kind }) => kind !== 'update');
    // While Redis is unreachable, missing rows are fetched only when the user presses a key. This fetch matters when
    // the user has frozen the display. Polling is then off, so nothing else would find out that Redis is back.
    const mayAsk = !next.problem || events.some(({ kind }) => kind === 'key');
    if (mayAsk && isWaiting(next))
      this.#poller.fetchRows(byOperator ? 0 : performance.now() + REFETCH_PAUSE_MS);
    for (const listener of this.#listeners) listener();
  };
}
