import type { JobAction, Outcome, WorkerCommand } from '../../model/action.js';
import { inGroups } from '../../model/collections.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Job, JobDetail, JobRef } from '../../model/job.js';
import type { Abilities, Backend, BackendContext, Change, Survey } from '../backend.js';
import { scanAll } from '../scan.js';
import { MemoryShelf } from '../shelves/memory-shelf.js';
import { refAt, type Shelf } from '../shelves/shelf.js';
import { Actions } from './actions.js';
import { caveatsFor } from './caveats.js';
import { stateOf } from './conventions.portable.js';
import { readDetail } from './detail.js';
import { namesAfter } from './key-names.js';
import { KEY, SUFFIX } from './keys.portable.js';
import { endTimes, failedRows, finishedRows } from './rows-ended.js';
import { StartedRows } from './rows-started.js';
import { deferredRows, waitingRows } from './rows-waiting.js';
import { SharedHolders } from './shared-holders.js';
import { ownShelves, placeOf } from './shelves.js';
import { readStandings } from './standings.js';
import { Surveyor } from './survey.js';
import { sendWorkerCommand } from './worker-commands.js';

/** Python RQ in all its versions. It goes by what each key holds, as fleets are mixed during upgrades. */
export class RqBackend implements Backend {
  readonly layout = 'rq';
  readonly abilities: Abilities = {
    needsVisibilityTimeout: false,
    trimsHistory: false,
    looksFor: `RQ (${KEY.queues}, ${KEY.workers})`,
  };
  readonly #shared: SharedHolders;
  readonly #startedRows: StartedRows;
  readonly #surveyor: Surveyor;
  readonly #actions: Actions;

  constructor(private readonly context: BackendContext) {
    this.#shared = new SharedHolders(context.redis);
    this.#startedRows = new StartedRows(context);
    this.#surveyor = new Surveyor(context, this.#shared, this.#startedRows);
    this.#actions = new Actions(context);
  }

  survey(): Promise<Survey> {
    return this.#surveyor.survey();
  }

  shelves(state: JobState, queue: string): Shelf[] {
    const { keepsOwn, refs } = this.#shared.shareOf(state, queue);
    return [
      ...(keepsOwn ? ownShelves(this.context, state, queue) : []),
      ...(refs.length > 0 ? [new MemoryShelf(`shared ${state} ${queue}`, refs)] : []),
    ];
  }

  jobs(refs: JobRef[], brief = false): Promise<Job[]> {
    const { redis } = this.context;
    return inGroups(
      refs,
      (ref) => ref.state,
      (state, group) => {
        if (state === 'failed') return failedRows(redis, group);
        if (state === 'finished') return finishedRows(redis, group, brief);
        if (state === 'started') return this.#startedRows.read(group, this.#surveyor.workers, false);
        return state === 'deferred' ? deferredRows(redis, group) : waitingRows(redis, group);
      },
    );
  }

  async detail(ref: JobRef): Promise<JobDetail> {
    const [job] = await this.jobs([ref], true);
    return readDetail(this.context, job!);
  }

  async claimedPlaces(ids: string[]): Promise<(JobRef | undefined)[]> {
    const standings = await readStandings(this.context.redis, ids);
    return standings.map(
      (standing, index) =>
        standing &&
        refAt(placeOf(standing.origin ?? '', stateOf(standing.status) ?? 'pending', ''), ids[index]!),
    );
  }

  endTimes(refs: JobRef[]): Promise<(number | undefined)[]> {
    return endTimes(this.context.redis, refs);
  }

  idInKey(key: string): string | undefined {
    return namesAfter(KEY.job, [key])[0];
  }

  async *storedIds(): AsyncGenerator<string[]> {
    for await (const keys of scanAll(this.context.redis, KEY.job)) {
      yield namesAfter(KEY.job, keys).filter(
        (id) => !id.endsWith(SUFFIX.dependents) && !id.endsWith(SUFFIX.dependencies),
      );
    }
  }

  caveats(action: JobAction, refs: JobRef[]): Promise<string[]> {
    return caveatsFor(this.context.redis, action, refs);
  }

  apply(change: Change, refs: JobRef[]): Promise<Outcome[]> {
    this.#shared.expire();
    return this.#actions.apply({ ...change, oldFailedList: this.#shared.hasOldFailedList }, refs);
  }

  command(command: WorkerCommand): Promise<Outcome[]> {
    return sendWorkerCommand(this.context.redis, command);
  }
}
