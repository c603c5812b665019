import { isHistory, type JobState } from '../model/job-state.portable.js';
import { type JobRef, newestFirst } from '../model/job.js';
import type { Progress } from '../model/progress.js';
import { compareQueues, inQueue, queueOf } from '../model/queue.js';
import type { Cause, Causes } from './causes.js';
import { type ErrorGroup, groupErrors } from './error-groups.js';
import { type Filter, parseFilter } from './filter.js';
import { Memo } from './memo.js';
import { hasTime } from './mirror.js';
import type { Monitor } from './monitor.js';
import { type Match, Tracker } from './tracker.js';
import { type View, viewKey } from './view.js';

/** Failed jobs are tagged with their cause, others just as matching. */
type Tag = Cause | true;

/** The jobs of one state that match one filter, read in the background: the error index is that of Failed. */
export class Catalog {
  readonly #tracker: Tracker<Tag>;
  readonly #byAge: Filter['byAge'];
  readonly #lists = new Map<string, Memo<JobRef[]>>();
  readonly #groups = new Map<string, Memo<ErrorGroup[]>>();
  /** Grows with changes that must show at once. */
  #urgency = 0;

  constructor(
    private readonly monitor: Monitor,
    private readonly view: View,
    causes: Causes,
    onProgress: () => void,
  ) {
    const { byText, byAge } = parseFilter(view.filter ?? '');
    this.#byAge = byAge;
    this.#tracker = new Tracker<Tag>(
      monitor,
      () => monitor.shelves(view.state, view.scope),
      (job) => (byText.every((test) => test(job)) ? view.state !== 'failed' || causes.of(job) : undefined),
      onProgress,
    );
  }

  /** Undefined once everything has been read. */
  get progress(): Progress | undefined {
    return this.#tracker.progress && { ...this.#tracker.progress };
  }

  /** Resolves to whether anything changed. */
  async sync(thorough = false): Promise<boolean> {
    const [version, loading] = [this.#tracker.version, this.#tracker.progress !== undefined];
    await this.#tracker.sync(thorough);
    if (thorough || loading) this.#urgency++;
    return loading || version !== this.#tracker.version;
  }

  forget(refs: JobRef[]): void {
    this.#tracker.forget(refs);
    this.#urgency++;
  }

  stop(): void {
    this.#tracker.stop();
  }

  /** The refs of a view that this catalog covers, in the order of its pane. */
  refs(view: View): JobRef[] {
    return this.#recall(this.#lists, view, this.#byAge.length > 0, () => {
      const sorted = this.#tracker.matches().sort(orderFor(this.view.state));
      return this.#narrow(sorted, view).map(({ ref }) => ref);
    });
  }

  groups(view: View, now: number): ErrorGroup[] {
    return this.#recall(this.#groups, view, true, () =>
      groupErrors(this.#narrow(this.#tracker.matches(), view) as Match<Cause>[], now),
    );
  }

  /** A value that `ages` is worked out again each second, even if no job has changed. */
  #recall<Value>(memos: Map<string, Memo<Value>>, view: View, ages: boolean, compute: () => Value): Value {
    const key = viewKey(view);
    // Each may be as large as the catalog, and at most two are on screen or just behind it.
    if (!memos.has(key) && memos.size >= 2) memos.delete(memos.keys().next().value!);
    if (!memos.has(key)) memos.set(key, new Memo());
    // Both only grow, so their sum changes when either does.
    const version = this.#tracker.version + (ages ? Math.floor(performance.now() / 1000) : 0);
    return memos.get(key)!.get(version, this.#urgency, compute);
  }

  #narrow(matches: Match<Tag>[], { scope, causeId }: View): Match<Tag>[] {
    const [byAge, now] = [this.#byAge, this.monitor.now()];
    if (!scope && causeId === undefined && byAge.length === 0) return matches;
    // A scheduled job's time is when it is due. Until then no term about age takes it, negated or not.
    const passes = (test: Filter['byAge'][number], time: number): boolean =>
      (time <= now || this.view.state !== 'scheduled') && test(hasTime(time) ? now - time : undefined);
    return matches.filter(
      ({ ref, tag, time }) =>
        inQueue(ref, scope) &&
        (causeId === undefined || (tag as Cause).id === causeId) &&
        byAge.every((test) => passes(test, time)),
    );
  }
}

function orderFor(state: JobState): (a: Match<Tag>, b: Match<Tag>) => number {
  if (state === 'pending')
    return (a, b) => compareQueues(queueOf(a.ref), queueOf(b.ref)) || a.ref.rank - b.ref.rank;
  return isHistory(state) ? newestFirst : (a, b) => newestFirst(b, a);
}
