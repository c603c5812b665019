import { ACTIONS } from '../model/actions/index.js';
import type { JobRef } from '../model/job.js';
import { applyPlan } from '../monitor/actions/apply.js';
import { caveatsOf } from '../monitor/actions/caveats.js';
import { findEntries } from '../monitor/actions/entries.js';
import { Follower } from '../monitor/actions/follow.js';
import { applyGuarded, type GuardOptions } from '../monitor/actions/guard.js';
import { inFailureOrder } from '../monitor/actions/order.js';
import { type Plan, planFor, planForList } from '../monitor/actions/plan.js';
import { describeSkips } from '../monitor/actions/report.js';
import { reviewed } from '../monitor/actions/review.js';
import { findStuckJobs, planReclaim } from '../monitor/actions/stuck-jobs.js';
import { commandWorkers } from '../monitor/actions/worker-commands.js';
import { Replay } from '../monitor/history/replay/replay.js';
import { momentTowards, readTimeline } from '../monitor/history/replay/timeline.js';
import { findNamedJob } from '../monitor/lists/find-by-id.js';
import type { Poller } from '../monitor/live/poller.js';
import type { Monitor } from '../monitor/monitor.js';
import { withUndo } from '../monitor/undo/journaling.js';
import { chosenOf, needsForce, restoreCaveats } from '../monitor/undo/restore-plan.js';
import {
  applyUndo,
  explainNothingLeft,
  findJournal,
  planUndo,
  questionForUndo,
} from '../monitor/undo/undo.js';
import { asProblem } from '../util/problem.js';
import { paced, type Progress } from '../util/progress.js';
import type { UndoPreview } from './state/acting/dialog.js';
import type { Answer, Effect, UiEvent } from './state/events.js';

/** The terminal operations that a console session needs. */
export interface Host {
  quit: () => void;
  background: () => void;
  nextServer: () => void;
  repaint: () => void;
  copy: (text: string) => void;
  crash: (error: unknown) => void;
}

/** Performs the side effects that the reducer asks for, such as Redis writes, and reports the results as events. */
export class Effects {
  #write: { stop: AbortController; done: Promise<void> } | undefined;
  #replay: Replay | undefined;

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
      case 'repaint':
        return host.repaint();
      case 'copy':
        return host.copy(effect.text);
      case 'poll':
        return poller.pollNow();
      case 'timeline':
        return this.#readHistory((replay) => ({
          kind: 'timeline',
          timeline: readTimeline(replay, effect.request, monitor.now()),
        }));
      case 'moment':
        return this.#readHistory((replay) => ({
          kind: 'moment',
          moment:
            effect.from === undefined
              ? replay.moment(effect.time)
              : momentTowards(replay, effect.from, effect.time),
        }));
      case 'moment-after':
        return this.#readHistory((replay) => ({ kind: 'moment', moment: replay.momentAfter(effect.time) }));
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
          const { plan, warnings } = await withUndo(monitor, await reviewed(monitor, ordered, 'dialog'));
          return {
            kind: 'planned',
            plan,
            subject: effect.subject,
            caveats: [...(await caveatsOf(monitor, plan)), ...warnings],
          };
        });
      case 'caveats':
        return this.#answer(effect.id, async () => {
          const [caveats, { plan, warnings }] = await Promise.all([
            findEntries(monitor, effect.plan.refs).then((entries) =>
              caveatsOf(monitor, { ...effect.plan, entries }),
            ),
            withUndo(monitor, effect.plan),
          ]);
          return { kind: 'caveats', caveats: [...caveats, ...warnings], undoable: plan.undoable };
        });
      case 'plan-undo':
        return this.#answer(effect.id, async () => {
          const plan = await planUndo(monitor, await findJournal(monitor));
          if (plan.jobs.size === 0)
            return { kind: 'refused', message: describeSkips(plan.skipped)[0] ?? explainNothingLeft(plan) };
          const previewOf = (force: boolean): UndoPreview => {
            const { chosen, skipped } = chosenOf({ ...plan, force });
            const jobs = [...chosen.values()];
            const warnings = [...restoreCaveats(monitor, plan, jobs), ...describeSkips(skipped)];
            return { count: jobs.length, question: questionForUndo(plan, jobs, monitor.now()), warnings };
          };
          return {
            kind: 'undo',
            plan,
            usual: previewOf(false),
            forced: needsForce(plan) ? previewOf(true) : undefined,
          };
        });
      case 'undo':
        return this.#startWrite(async (signal) => {
          poller.follow(undefined);
          this.dispatch({
            kind: 'done',
            report: await applyUndo(monitor, effect.plan, { signal, onProgress: this.#progress() }),
          });
        });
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

  #readHistory(read: (replay: Replay) => UiEvent): void {
    try {
      this.dispatch(read((this.#replay ??= new Replay(this.monitor.history))));
    } catch (error) {
      this.dispatch({ kind: 'notice', text: asProblem(error).message });
    }
    for (const text of this.#replay?.takeWarning() ?? []) this.dispatch({ kind: 'notice', text });
  }

  #startWrite(write: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const stop = new AbortController();
    this.#write = { stop, done: write(stop.signal) };
    return this.#write.done;
  }

  #progress(): (progress: Progress) => void {
    return paced((progress) => this.dispatch({ kind: 'progress', progress }));
  }

  async #apply(accepted: Plan, rate: number | undefined, signal: AbortSignal): Promise<void> {
    const { monitor, poller } = this;
    const [show, requeued] = [this.#progress(), [] as JobRef[]];
    // While the confirmation dialog is open, rqtop checks whether it can write the undo journal. `undoable` is
    // undefined if the operator pressed `y` before that check finished. In that case, run the check now.
    const plan =
      accepted.undoable === undefined
        ? await withUndo(monitor, accepted).then(
            (checked) => checked.plan,
            () => accepted,
          )
        : accepted;
    const options: GuardOptions = {
      rate,
      signal,
      onLook: (following) => this.dispatch({ kind: 'following', following }),
      onBatch: (progress, moved) => {
        poller.lists.indexes.forget(moved);
        if (ACTIONS[plan.change.action].options.includes('guard')) requeued.push(...moved);
        show(progress);
      },
    };
    const report = await (plan.guarded ? applyGuarded : applyPlan)(monitor, plan, options);
    if (requeued.length > 0) poller.follow(new Follower(monitor, requeued, plan.change.to), report.run);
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
