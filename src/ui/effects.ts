import { applyPlan, commandWorkers } from '../monitor/actions/apply.js';
import { inFailureOrder, type Plan, planFor, planForList } from '../monitor/actions/plan.js';
import { caveatsOf, reviewed } from '../monitor/actions/review.js';
import { findStuckJobs, planReclaim } from '../monitor/actions/stuck-jobs.js';
import { findNamedJob } from '../monitor/lists/find-by-id.js';
import type { Poller } from '../monitor/live/poller.js';
import type { Monitor } from '../monitor/monitor.js';
import { asProblem } from '../util/problem.js';
import { paced } from '../util/progress.js';
import type { Answer, Effect, UiEvent } from './state/events.js';

/** What a session needs from the terminal that it runs in. */
export interface Host {
  quit: () => void;
  background: () => void;
  nextServer: () => void;
  copy: (text: string) => void;
  crash: (error: unknown) => void;
}

/** Does the work that the reducer asks for, and reports back as events. */
export class Effects {
  #write: { stop: AbortController; done: Promise<void> } | undefined;

  constructor(
    private readonly monitor: Monitor,
    private readonly poller: Poller,
    private readonly host: Host,
    private readonly dispatch: (event: UiEvent) => void,
  ) {}

  async run(effect: Effect): Promise<void> {
    const { monitor, poller, host } = this;
    switch (effect.kind) {
      case 'quit':
        return host.quit();
      case 'background':
        return host.background();
      case 'next-server':
        return host.nextServer();
      case 'copy':
        return host.copy(effect.text);
      case 'poll':
        return poller.pollNow();
      case 'abort':
        return this.#write?.stop.abort();
      case 'find-id':
        return findNamedJob(monitor, effect.text).then(
          (ref) => ref && this.dispatch({ ...effect, kind: 'found', ref }),
          (error: unknown) => this.dispatch({ kind: 'notice', text: asProblem(error).message }),
        );
      case 'mark-all':
        return this.#answer(effect.id, async () => ({
          kind: 'marked',
          list: effect.list,
          ...(await poller.lists.snapshot(effect.view)),
        }));
      case 'plan':
        return this.#answer(effect.id, async () => {
          const { source } = effect;
          const { seenAt, refs } =
            'refs' in source
              ? { ...source, refs: [...source.refs.values()] }
              : await poller.lists.snapshot(source);
          const ordered = await inFailureOrder(
            monitor,
            ('refs' in source ? planFor : planForList)(effect.action, refs, seenAt, effect.options),
            'refs' in source ? 'picked' : 'whole list',
          );
          const plan = await reviewed(monitor, ordered, 'dialog');
          return { kind: 'planned', plan, subject: effect.subject, caveats: await caveatsOf(monitor, plan) };
        });
      case 'caveats':
        return this.#answer(effect.id, async () => ({
          kind: 'caveats',
          caveats: await caveatsOf(monitor, effect.plan),
        }));
      case 'stuck-jobs':
        return this.#answer(effect.id, async () => {
          if (effect.timeoutMs) monitor.visibilityTimeoutMs = effect.timeoutMs;
          const stuck = await findStuckJobs(monitor, effect.scope);
          return {
            kind: 'stuck-jobs',
            stuck,
            caveats: await caveatsOf(monitor, planReclaim(stuck, { force: true })),
          };
        });
      case 'apply':
        return this.#startWrite((signal) => this.#apply(effect.plan, effect.rate, signal));
      case 'command':
        return this.#startWrite(async () => {
          this.dispatch({ kind: 'done', report: await commandWorkers(monitor, effect.command) });
        });
    }
  }

  async stop(): Promise<void> {
    this.#write?.stop.abort();
    await this.#write?.done.catch(() => undefined);
  }

  #startWrite(write: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const stop = new AbortController();
    this.#write = { stop, done: write(stop.signal) };
    return this.#write.done;
  }

  async #apply(plan: Plan, rate: number | undefined, signal: AbortSignal): Promise<void> {
    const show = paced((progress) => this.dispatch({ kind: 'progress', progress }));
    const report = await applyPlan(this.monitor, plan, {
      rate,
      signal,
      onBatch: (progress, moved) => {
        this.poller.lists.indexes.forget(moved);
        show(progress);
      },
    });
    this.dispatch({ kind: 'done', report });
  }

  async #answer(id: number, work: () => Promise<Answer>): Promise<void> {
    const answer = await work().catch((error: unknown): Answer => ({
      kind: 'refused',
      message: asProblem(error).message,
    }));
    this.dispatch({ kind: 'answer', id, answer });
  }
}
