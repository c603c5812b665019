import { type Outcome, SKIP_REASON } from '../../model/action.js';
import { ACTIONS } from '../../model/actions/index.js';
import type { JobCopy } from '../../model/job-copy.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { Job, JobDetail, JobRef } from '../../model/job.js';
import { searchableValue } from '../../python/decode.js';
import { pathsInValue } from '../../python/paths.js';
import type { Read } from '../../redis/connection.js';
import { asNumber, asText } from '../../redis/reply.js';
import { isDefined } from '../../util/collections.js';
import type {
  Abilities,
  Backend,
  BackendContext,
  Change,
  CopyExtent,
  RunProgress,
  Survey,
  ValueKind,
  ValueVisitor,
} from '../backend.js';
import { outcomesOf, runBatch, toOutcome } from '../batch.js';
import { scanAll, digestOf, visitFields } from '../bounded-reads.js';
import { readCopies } from '../copies.js';
import { Entries } from '../entries.js';
import { runRestorations } from '../restorations.js';
import type { Restoration } from '../storage.js';
import { refAt, type JobList } from '../job-lists/job-list.js';
import { DEFAULTS, isJob, LIST_STATES, STATUS } from './conventions.portable.js';
import { readDetail } from './detail.js';
import { parseKey, type ScanPace } from './discovery.js';
import { asTime, timeFieldOf } from './fields.js';
import { jobKey, KEY, listKey } from './keys.portable.js';
import { Rows } from './rows.js';
import { reliableScript } from './scripts.js';
import { placeOf, jobListsOf } from './job-lists.js';
import { RELIABLE_STORAGE } from './storage.js';
import { Surveyor } from './survey.js';

/** The backend for the reliable queue that the redis.io job-queue guide describes. */
export class ReliableBackend implements Backend {
  readonly layout = 'reliable';
  readonly abilities: Abilities = {
    needsVisibilityTimeout: true,
    trimsHistory: true,
    looksFor: `the redis.io reliable queue (${listKey('*', 'pending')})`,
  };
  readonly storage = RELIABLE_STORAGE;
  readonly #surveyor: Surveyor;
  readonly #rows: Rows;

  constructor(
    private readonly context: BackendContext,
    pace: ScanPace,
  ) {
    this.#rows = new Rows(context);
    this.#surveyor = new Surveyor(context, pace, this.#rows);
  }

  queueNames(wanted: string[]): Promise<string[]> {
    return this.#surveyor.queueNames(wanted);
  }

  survey(): Promise<Survey> {
    return this.#surveyor.survey();
  }

  jobLists(state: JobState, queue: string): JobList[] {
    return jobListsOf(this.context, state, queue);
  }

  jobs(refs: JobRef[], brief = false): Promise<Job[]> {
    return this.#rows.read(refs, brief);
  }

  detail(ref: JobRef): Promise<JobDetail> {
    return readDetail(this.context, this.#rows, ref);
  }

  async searchValues(refs: JobRef[], kind: ValueKind, visit: ValueVisitor): Promise<void> {
    const decoders: Partial<Record<ValueKind, (payload: Buffer) => string[] | undefined>> = {
      arg: (payload) => [payload.toString(), ...(searchableValue(payload) ?? [])],
      'arg paths': pathsInValue,
      call: digestOf,
    };
    const decode = decoders[kind];
    if (!decode) return refs.forEach((_, index) => visit(index, ['']));
    const keys = refs.map(({ queue, id }) => jobKey(queue, id));
    return visitFields(this.context.redis, keys, 'payload', visit, decode);
  }

  claimedPlaces(ids: string[], queues: string[]): Promise<(JobRef | undefined)[]> {
    return Promise.all(
      ids.map(async (id) => {
        const replies = await this.context.redis.readAll(
          queues.map((queue) => ['HGET', jobKey(queue, id), 'status']),
        );
        const index = replies.findIndex((reply) => isJob(asText(reply)));
        const state =
          LIST_STATES.find((candidate) => STATUS[candidate] === asText(replies[index])) ?? 'pending';
        return index < 0 ? undefined : refAt({ ...placeOf(queues[index]!, state), listKey: '' }, id);
      }),
    );
  }

  async progressOf(ids: string[], queue: string): Promise<(RunProgress | undefined)[]> {
    const [attempts, places] = await Promise.all([
      this.context.redis.readAll(ids.map((id) => ['HGET', jobKey(queue, id), 'attempts'])),
      this.claimedPlaces(ids, [queue]),
    ]);
    // A requeue resets `attempts` to 0, and a worker adds 1 each time it claims the job. For a running job, the count
    // includes the current run, so an earlier run has ended only if `attempts` is above 1. For any other job, a run has
    // ended if `attempts` is above 0.
    return places.map(
      (place, index) =>
        place && { place, hasEndedRun: (asNumber(attempts[index]) ?? 0) > Number(place.state === 'started') },
    );
  }

  async endTimes(refs: JobRef[]): Promise<(number | undefined)[]> {
    const reads = refs.map(({ queue, id, state }): Read => ['HGET', jobKey(queue, id), timeFieldOf(state)]);
    return (await this.context.redis.readAll(reads)).map(asTime);
  }

  idInKey(key: string): string | undefined {
    return key.startsWith(KEY.prefix) ? parseKey(key)?.id : undefined;
  }

  async *storedIds(): AsyncGenerator<string[]> {
    for await (const keys of scanAll(this.context.redis, KEY.prefix))
      yield keys.map((key) => this.idInKey(key)).filter(isDefined);
  }

  copies(refs: JobRef[], extent: CopyExtent): Promise<JobCopy[]> {
    return readCopies(this.context, this.storage, refs, extent);
  }

  restore(restorations: Restoration[]): Promise<Outcome[]> {
    return runRestorations(this.context, reliableScript('backends/reliable/lua/restore.lua'), restorations);
  }

  caveats({ action, to, jobTimeout }: Change, refs: JobRef[]): Promise<string[]> {
    const { entries, destination, warnings } = ACTIONS[action];
    if (entries === 'adds one' && (to !== undefined || jobTimeout))
      return Promise.resolve([
        `Jobs of the reliable queue will be skipped: ${SKIP_REASON.noRequeueOptions}.`,
      ]);
    const caveats = [
      (destination === 'held' || to !== undefined) &&
        "In a reliable (non-RQ) queue, a job's key contains the queue's name. So the application will not find the job under the old name.",
      warnings.includes('no canceled state') &&
        `This kind of queue has no Canceled list. A canceled job goes to Failed, and expires after ${DEFAULTS.ttlSeconds} s.`,
      warnings.includes('workers that cannot stop a job') &&
        refs.some((ref) => ref.state === 'started') &&
        'The workers of this queue cannot be interrupted. They keep running the job, but cannot mark it as finished.',
    ];
    return Promise.resolve(caveats.filter((caveat) => caveat !== false));
  }

  /** The reliable queue generates a new id for every job, so each id occurs only once and no search is needed. */
  findEntries(refs: JobRef[]): Promise<Entries> {
    return Promise.resolve(new Entries(refs));
  }

  async apply(change: Change, refs: JobRef[], entries = new Entries(refs)): Promise<Outcome[]> {
    const file = ACTIONS[change.action].scripts.reliable;
    if (typeof file !== 'string') return refs.map(() => ({ skipped: file.unsupported }));
    const script = reliableScript(`backends/reliable/lua/${file}`);
    const options = { ...change, timeout: this.context.settings.visibilityTimeoutMs };
    const table = outcomesOf(change.action);
    return (await runBatch(this.context, script, options, { refs, entries })).map((result) =>
      toOutcome(table, result),
    );
  }
}
