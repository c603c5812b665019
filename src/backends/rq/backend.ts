import type { Outcome, ServerCommand } from '../../model/action.js';
import type { JobCopy } from '../../model/job-copy.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Job, JobDetail, JobRef } from '../../model/job.js';
import type { Leftover } from '../../model/leftover.js';
import { asExpiry, asNumber, asText } from '../../redis/reply.js';
import { inGroups } from '../../util/collections.js';
import type {
  Abilities,
  Backend,
  BackendContext,
  Change,
  CopyExtent,
  OnScreen,
  Relatives,
  RunCounter,
  RunProgress,
  ScheduleRisks,
  Survey,
  ValueKind,
  ValueVisitor,
} from '../backend.js';
import { scanAll } from '../bounded-reads.js';
import { readCopies } from '../copies.js';
import type { Entries } from '../entries.js';
import { runRestorations } from '../restorations.js';
import type { Restoration, Storage } from '../storage.js';
import { MemoryJobList } from '../job-lists/memory.js';
import { refAt, type JobList } from '../job-lists/job-list.js';
import { Calls, searchRqValues } from './read/calls.js';
import {
  findForeignKey,
  findLeftovers,
  findScheduleRisks,
  measureClocks,
} from './read/checks/deep-checks.js';
import { readDetail } from './read/detail.js';
import { findEntries } from './read/entries.js';
import { Fleet } from './read/workers/fleet.js';
import { findOwnerless } from './read/checks/leftovers.js';
import { OtherPrefixes } from './read/checks/named-keys.js';
import { readRelatives } from './read/parents.js';
import { readStandings } from './read/records.js';
import { endTimes, failedRows, finishedRows } from './read/rows/ended.js';
import { StartedRows } from './read/rows/started.js';
import { deferredRows, waitingRows } from './read/rows/waiting.js';
import { RunCounters } from './read/workers/run-counters.js';
import { SharedKeys } from './read/checks/shared-keys.js';
import { namesAfter, ownJobLists, placeOf } from './read/job-lists.js';
import { StillRunning } from './read/workers/still-running.js';
import { Successes } from './read/successes.js';
import { Surveyor } from './read/survey.js';
import { stateOf } from './rules/conventions.portable.js';
import type { Keys } from './rules/keys.portable.js';
import { rqStorage } from './storage.js';
import { Actions } from './write/actions.js';
import { caveatsFor } from './write/caveats.js';
import { sendCommand } from './write/commands.js';
import { rqScript } from './write/scripts.js';

/**
 * The backend for all versions of Python RQ. The data format is detected separately for each key, because several RQ
 * versions can share one Redis during an upgrade.
 */
export class RqBackend implements Backend {
  readonly layout = 'rq';
  readonly abilities: Abilities;
  readonly storage: Storage;
  readonly keys: Keys;
  readonly #otherPrefixes: OtherPrefixes;
  readonly #fleet: Fleet;
  readonly #runCounters: RunCounters;
  readonly #calls: Calls;
  readonly #stillRunning: StillRunning;
  readonly #successes: Successes;
  readonly #shared: SharedKeys;
  readonly #startedRows: StartedRows;
  readonly #surveyor: Surveyor;
  readonly #actions: Actions;

  constructor(private readonly context: BackendContext) {
    const { queues, workers } = (this.keys = context.keys);
    this.abilities = {
      needsVisibilityTimeout: false,
      trimsHistory: false,
      looksFor: `RQ (${queues}, ${workers})`,
    };
    this.storage = rqStorage(context);
    this.#otherPrefixes = new OtherPrefixes(context);
    this.#shared = new SharedKeys(context);
    this.#fleet = new Fleet(context);
    this.#runCounters = new RunCounters(context);
    this.#calls = new Calls(context);
    this.#stillRunning = new StillRunning(context, this.#fleet);
    this.#successes = new Successes(context);
    this.#startedRows = new StartedRows(context, this.#fleet, this.#calls, this.#successes);
    this.#surveyor = new Surveyor(context, this.#fleet, this.#shared, this.#startedRows, this.#stillRunning);
    this.#actions = new Actions(context, this.#fleet);
  }

  queueNames(wanted: string[]): Promise<string[]> {
    return this.#surveyor.queueNames(wanted);
  }

  otherPrefixes(pace: 'slice' | 'whole'): Promise<string[]> {
    return this.#otherPrefixes.find(pace);
  }

  survey(onScreen?: OnScreen): Promise<Survey> {
    return this.#surveyor.survey(onScreen);
  }

  jobLists(state: JobState, queue: string): JobList[] {
    const { keepsOwn, refs } = this.#shared.shareOf(state, queue);
    return [
      ...(keepsOwn ? ownJobLists(this.context, state, queue) : []),
      ...(refs.length > 0 ? [new MemoryJobList(`shared ${state} ${queue}`, refs)] : []),
    ];
  }

  jobs(refs: JobRef[], brief = false): Promise<Job[]> {
    return inGroups(
      refs,
      (ref) => ref.state,
      async (state, group) => {
        if (state === 'finished') return finishedRows(this.context, group, this.#calls, brief);
        if (state === 'started') return this.#startedRows.read(group, this.#surveyor.workers, new Map());
        if (state === 'deferred') return deferredRows(this.context, group, this.#calls);
        const rows = await (state === 'failed' ? failedRows : waitingRows)(this.context, group, this.#calls);
        await Promise.all([
          this.#stillRunning.mark(rows, this.#surveyor.workers),
          this.#successes.mark(rows),
        ]);
        return rows;
      },
    );
  }

  async detail(ref: JobRef): Promise<JobDetail> {
    const [job] = await this.jobs([ref], true);
    return readDetail(this.context, job!);
  }

  searchValues(refs: JobRef[], kind: ValueKind, visit: ValueVisitor): Promise<void> {
    return searchRqValues(this.context, refs, kind, visit);
  }

  async progressOf(ids: string[]): Promise<(RunProgress | undefined)[]> {
    const { redis, keys, server } = this.context;
    const now = server.now();
    // A requeue clears `ended_at`, so a value in that field means that a run has ended since the requeue. The field
    // must be read before the status. In the opposite order, a job that ends between the two reads would have the
    // status `started` and also an `ended_at`, so the job would wrongly look like a retry.
    const [ends, places, repeats, ttls] = await Promise.all([
      redis.readAll(ids.map((id) => ['HGET', keys.job + id, 'ended_at'])),
      this.claimedPlaces(ids),
      redis.readAll(ids.map((id) => ['HGET', keys.job + id, 'repeats_left'])),
      redis.readAll(ids.map((id) => ['PTTL', keys.job + id])),
    ]);
    return places.map(
      (place, index) =>
        place && {
          place,
          hasEndedRun: asText(ends[index]) !== undefined,
          repeatsLeft: asNumber(repeats[index]),
          expiresAt: asExpiry(ttls[index], now),
        },
    );
  }

  async claimedPlaces(ids: string[]): Promise<(JobRef | undefined)[]> {
    const standings = await readStandings(this.context, ids);
    return standings.map(
      (standing, index) =>
        standing &&
        refAt(placeOf(standing.origin ?? '', stateOf(standing.status) ?? 'pending', ''), ids[index]!),
    );
  }

  endTimes(refs: JobRef[]): Promise<(number | undefined)[]> {
    return endTimes(this.context, refs);
  }

  copies(refs: JobRef[], extent: CopyExtent): Promise<JobCopy[]> {
    return readCopies(this.context, this.storage, refs, extent);
  }

  restore(restorations: Restoration[]): Promise<Outcome[]> {
    return runRestorations(this.context, rqScript('backends/rq/lua/restore.lua'), restorations);
  }

  relatives(ids: string[]): Promise<(Relatives | undefined)[]> {
    return Promise.all(ids.map((id) => readRelatives(this.context, id)));
  }

  idInKey(key: string): string | undefined {
    const { keys } = this.context;
    return namesAfter(keys.job, [key])[0];
  }

  async *storedIds(): AsyncGenerator<string[]> {
    const { keys } = this.context;
    for await (const scanned of scanAll(this.context.redis, keys.job)) {
      yield namesAfter(keys.job, scanned).filter((id) => !this.storage.isReserved!(id));
    }
  }

  leftovers(ids: string[]): Promise<JobRef[]> {
    return findLeftovers(this.context, ids);
  }

  ownerless(among?: Leftover[]): Promise<Leftover[]> {
    return findOwnerless(this.context, among);
  }

  scheduleRisks(queues: string[]): Promise<ScheduleRisks> {
    const refs = queues.flatMap((queue) => this.#shared.shareOf('scheduled', queue).refs);
    return findScheduleRisks(this.context, refs);
  }

  foreignKeyOf(ids: string[]): Promise<string | undefined> {
    return findForeignKey(this.context, ids);
  }

  measureClocks(queues: string[]): Promise<void> {
    return measureClocks(this.context, this.#fleet, queues);
  }

  scanWorkers(): Promise<string[]> {
    return this.#runCounters.scan();
  }

  newWorkers(): Promise<string[]> {
    return this.#runCounters.newlyRegistered();
  }

  runCounters(names: string[]): Promise<RunCounter[]> {
    return this.#runCounters.read(names);
  }

  caveats(change: Change, refs: JobRef[]): Promise<string[]> {
    return caveatsFor(this.context, this.#fleet, change, refs);
  }

  async findEntries(refs: JobRef[]): Promise<Entries> {
    const named = new Set([...(await this.queueNames([])), ...refs.map(({ queue }) => queue)]);
    const queues = [...named].filter((queue) => this.#shared.shareOf('pending', queue).keepsOwn);
    return findEntries(this.context, queues, refs);
  }

  async apply(change: Change, refs: JobRef[], found?: Entries): Promise<Outcome[]> {
    const entries = found ?? (await this.findEntries(refs));
    this.#shared.expire();
    return this.#actions.apply({ ...change, oldFailedList: this.#shared.hasOldFailedList }, refs, entries);
  }

  command(command: ServerCommand): Promise<Outcome[]> {
    return sendCommand(this.context, this.#fleet, command);
  }
}
