import { Poller } from '../monitor/live/poller.js';
import type { Monitor } from '../monitor/monitor.js';
import type { Problem } from '../util/problem.js';
import { Effects, type Host } from './effects.js';
import { reduce } from './reducer.js';
import { demandOf, isWaiting } from './state/demand.js';
import type { UiEvent } from './state/events.js';
import { staleness, type UiState } from './state/state.js';

const TICK_MS = 500;
/** A list that keeps moving can leave a page short every time; that must not become a busy loop. */
const REFETCH_PAUSE_MS = 50;

/** The console on one server: it feeds keys and polls to the reducer, and does what the reducer asks. */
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
    });
    this.#effects = new Effects(monitor, this.#poller, host, this.dispatch);
  }

  /** Resolves after the first poll, to its problem if it had one. */
  start(): Promise<Problem | undefined> {
    this.#poller.run().catch(this.host.crash);
    this.#ticker = setInterval(() => {
      // With fresh data and nothing said, the next poll repaints soon enough.
      const state = { ...this.#state, clock: performance.now() };
      if (state.toast || staleness(state) !== undefined) this.dispatch({ kind: 'tick' });
    }, TICK_MS);
    return this.#firstAnswer.promise;
  }

  /** Resolves once a write that is under way has been answered and logged. */
  stop(): Promise<void> {
    clearInterval(this.#ticker);
    this.#poller.stop();
    return this.#effects.stop();
  }

  readonly snapshot = (): UiState => this.#state;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** Events that arrive together are painted once. */
  readonly dispatch = (...events: UiEvent[]): void => {
    // Keys typed after a switch of server were meant for the next one, and must not act on this.
    const isLeaving = ({ effects }: UiState): boolean =>
      effects.some(({ kind }) => kind === 'next-server' || kind === 'quit');
    const next = events.reduce(
      (state, event) => (isLeaving(state) ? state : reduce(state, event, performance.now())),
      this.#state,
    );
    this.#state = { ...next, effects: [] };
    for (const effect of next.effects) this.#effects.run(effect).catch(this.host.crash);
    const byOperator = events.some(({ kind }) => kind !== 'update');
    // While Redis is away only a key asks again, since a frozen display has no poll to find that it is back.
    const mayAsk = !next.problem || events.some(({ kind }) => kind === 'key');
    if (mayAsk && isWaiting(next))
      this.#poller.fetchRows(byOperator ? 0 : performance.now() + REFETCH_PAUSE_MS);
    for (const listener of this.#listeners) listener();
  };
}
