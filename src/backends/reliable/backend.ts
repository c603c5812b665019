import type { JobAction, Outcome } from '../../model/action.js';
import { isDefined } from '../../model/collections.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Job, JobDetail, JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { isStuck } from '../../model/stuck.js';
import type { Read } from '../../redis/connection.js';
import { asNumber, asText } from '../../redis/reply.js';
import {
  type Abilities,
  type Backend,
  type BackendContext,
  type Change,
  type Survey,
  SURVEYED_STARTED,
  type Tally,
} from '../backend.js';
import { BatchRunner } from '../batch.js';
import { COMMON_OUTCOMES, toOutcome } from '../outcomes.js';
import { scanAll } from '../scan.js';
import { countShelves, holdsJobs } from '../shelves/count.js';
import { ListShelf } from '../shelves/list-shelf.js';
import { firstOn, type Place, refAt, type Shelf } from '../shelves/shelf.js';
import { Discovery, parseKey, type ScanPace } from './discovery.js';
import { HistoryCounter } from './history-counter.js';
import {
  DEFAULTS,
  ENDED_AT,
  firstEndOf,
  hasList,
  jobKey,
  KEY,
  LIST_STATES,
  listKey,
  type ListState,
  STATUS,
} from './keys.portable.js';
import { Rows } from './rows.js';
import { ACTION_SCRIPTS } from './scripts.js';

/** The reliable queue of the redis.io job-queue guide. */
export class ReliableBackend implements Backend {
  readonly layout = 'reliable';
  readonly abilities: Abilities = {
    workers: false,
    needsVisibilityTimeout: true,
    trimsHistory: true,
    looksFor: `the redis.io reliable queue (${listKey('*', 'pending')})`,
  };
  readonly #discovery: Discovery;
  readonly #rows: Rows;
  readonly #batches: BatchRunner;
  /** Also the queues that have been seen to hold jobs. They stay listed when they run empty. */
  readonly #counters = new Map<string, HistoryCounter[]>();

  constructor(
    private readonly context: BackendContext,
    pace: ScanPace,
  ) {
    this.#discovery = new Discovery(context, pace);
    this.#rows = new Rows(context);
    this.#batches = new BatchRunner(context);
  }

  async survey(): Promise<Survey> {
    const names = await this.#discovery.candidates();
    const readings = (await Promise.all(names.map((name) => this.#readQueue(name)))).filter(isDefined);
    return {
      queues: readings.map(({ queue }) => queue),
      workers: [],
      started: readings.flatMap(({ started }) => started),
      suspended: false,
      tallies: readings.map(({ tally }) => tally),
    };
  }

  shelves(state: JobState, queue: string): Shelf[] {
    return hasList(state)
      ? [new ListShelf(this.context.redis, placeOf(queue, state), firstEndOf(state))]
      : [];
  }

  jobs(refs: JobRef[], brief = false): Promise<Job[]> {
    return this.#rows.read(refs, brief);
  }

  detail(ref: JobRef): Promise<JobDetail> {
    return this.#rows.detail(ref);
  }

  claimedPlaces(ids: string[], queues: string[]): Promise<(JobRef | undefined)[]> {
    return Promise.all(
      ids.map(async (id) => {
        const replies = await this.context.redis.readAll(
          queues.map((queue) => ['HGET', jobKey(queue, id), 'status']),
        );
        const index = replies.findIndex(asText);
        const state =
          LIST_STATES.find((candidate) => STATUS[candidate] === asText(replies[index])) ?? 'pending';
        return index < 0 ? undefined : refAt({ ...placeOf(queues[index]!, state), shelf: '' }, id);
      }),
    );
  }

  async endTimes(refs: JobRef[]): Promise<(number | undefined)[]> {
    const reads = refs.map(({ queue, id, state }): Read => [
      'HGET',
      jobKey(queue, id),
      ENDED_AT[state === 'failed' ? state : 'finished'],
    ]);
    return (await this.context.redis.readAll(reads)).map(asNumber);
  }

  idInKey(key: string): string | undefined {
    return key.startsWith(KEY.prefix) ? parseKey(key)?.id : undefined;
  }

  async *storedIds(): AsyncGenerator<string[]> {
    for await (const keys of scanAll(this.context.redis, KEY.prefix))
      yield keys.map((key) => this.idInKey(key)).filter(isDefined);
  }

  caveats(action: JobAction, refs: JobRef[]): Promise<string[]> {
    if (action !== 'cancel') return Promise.resolve([]);
    const claimed = refs.some((ref) => ref.state === 'started');
    return Promise.resolve([
      `The reliable queue has no canceled state: its jobs go to Failed, and expire after ${DEFAULTS.ttlSeconds} s.`,
      ...(claimed
        ? ['Its workers cannot be interrupted. They run on, but can no longer complete the job.']
        : []),
    ]);
  }

  async apply(change: Change, refs: JobRef[]): Promise<Outcome[]> {
    const options = { ...change, timeout: this.context.settings.visibilityTimeoutMs };
    const results = await this.#batches.run(ACTION_SCRIPTS[change.action], options, refs);
    return results.map((result) => toOutcome(COMMON_OUTCOMES, result));
  }

  async #readQueue(name: string): Promise<{ queue: Queue; started: Job[]; tally: Tally } | undefined> {
    const { redis, server } = this.context;
    const counters =
      this.#counters.get(name) ??
      (['finished', 'failed'] as const).map((state) => new HistoryCounter(redis, name, state));
    const [counted, [finished = 0, failed = 0], oldestPendingAt, started] = await Promise.all([
      countShelves((state) => this.shelves(state, name)),
      Promise.all(counters.map((counter) => counter.count(server.now()))),
      this.#oldestPending(name),
      firstOn(this.shelves('started', name), SURVEYED_STARTED).then((refs) => this.jobs(refs)),
    ]);
    if (!holdsJobs(counted) && !this.#counters.has(name)) {
      this.#discovery.forget(name);
      return undefined;
    }
    this.#counters.set(name, counters);
    const stuck = started.filter(isStuck).length;
    return {
      queue: {
        layout: this.layout,
        name,
        ...counted,
        oldestPendingAt,
        stuck,
        popped: 0,
        overdue: 0,
        blocked: 0,
        presence: 'listed',
      },
      started,
      tally: { source: KEY.prefix + name, since: undefined, finished, failed },
    };
  }

  async #oldestPending(queue: string): Promise<number | undefined> {
    const [head] = await firstOn(this.shelves('pending', queue), 1);
    return head && asNumber(await this.context.redis.read('HGET', jobKey(queue, head.id), 'enqueued_at_ms'));
  }
}

function placeOf(queue: string, state: ListState): Place {
  return { layout: 'reliable', queue, state, shelf: listKey(queue, state) };
}
