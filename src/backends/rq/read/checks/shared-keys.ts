import type { JobState } from '../../../../model/job-state.portable.js';
import type { JobRef } from '../../../../model/job.js';
import { asText, asTexts } from '../../../../redis/reply.js';
import { chunks, groupBy } from '../../../../util/collections.js';
import type { Keyspace } from '../../../backend.js';
import { RedisListJobList } from '../../../job-lists/redis-list.js';
import { refAt, type JobList } from '../../../job-lists/job-list.js';
import { SortedSetJobList } from '../../../job-lists/sorted-set.js';
import { FAILED_QUEUE, type Keys, waitingLineKey } from '../../rules/keys.portable.js';
import { placeOf } from '../job-lists.js';

/**
 * Some Redis keys contain the jobs of many queues. This table gives the state under which rqtop lists the jobs of each
 * such key.
 */
const STATE_IN = { rqScheduler: 'scheduled', waitingLine: 'deferred', oldFailed: 'failed' } as const;
export const SHARED_STATES: JobState[] = Object.values(STATE_IN);

/** The queue name under which a job is listed if its hash names no queue. */
const UNKNOWN_QUEUE = '(unknown)';
const CHUNK = 2000;
/**
 * Sets the pause between two reads of a large Redis key that contains the jobs of many queues. For example, a key with
 * 10,000 ids is read at most once every 10 s.
 */
const IDS_PER_MS = 1;

interface SharedKey {
  byQueue: Map<string, JobRef[]>;
  origins: Map<string, string | undefined>;
  rereadAt: number;
}

/**
 * Keeps copies of the keys that contain the jobs of many queues: the failed list of RQ before 1.0, the set of the
 * rq-scheduler package, and the sets of jobs that wait for a rate limit. Only a job's hash names the job's queue. So
 * these keys are copied into memory, where the jobs are grouped by queue.
 */
export class SharedKeys {
  #copies = new Map<string, SharedKey>();

  constructor(private readonly context: Keyspace) {}

  /**
   * Whether `rq:queue:failed` is the failed list of RQ before 1.0. That key could also be a normal queue named
   * "failed".
   */
  get hasOldFailedList(): boolean {
    const { keys } = this.context;
    return this.#copies.has(keys.oldFailed);
  }

  queues(): string[] {
    return [...this.#copies.values()].flatMap(({ byQueue }) => [...byQueue.keys()]);
  }

  /**
   * Returns one queue's jobs from the Redis keys that several queues share. If `keepsOwn` is true, the caller must also
   * list the jobs in the queue's own list or registry. `keepsOwn` is false only when `rq:queue:failed` is not a real
   * queue, but the failed list of RQ before 1.0.
   */
  shareOf(state: JobState, queue: string): { refs: JobRef[]; keepsOwn: boolean } {
    if (this.#copies.size === 0) return { refs: [], keepsOwn: true };
    const refs = [...this.#copies.values()].flatMap(
      ({ byQueue }) => byQueue.get(queue)?.filter((ref) => ref.state === state) ?? [],
    );
    return { refs, keepsOwn: !(state === 'pending' && queue === FAILED_QUEUE && this.hasOldFailedList) };
  }

  /** Marks the cached copies as out of date, so that the next `refresh` reads all their Redis keys again. */
  expire(): void {
    for (const shared of this.#copies.values()) shared.rereadAt = 0;
  }

  async refresh(): Promise<void> {
    const { redis, keys } = this.context;
    const next = new Map<string, SharedKey>();
    const copy = async (jobList: JobList): Promise<void> => {
      const shared = await this.#read(jobList);
      if (shared) next.set(jobList.name, shared);
    };
    const copySet = (key: string, state: JobState): Promise<void> =>
      copy(new SortedSetJobList(redis, placeOf('', state, key)));
    const copyRateLimits = async (): Promise<unknown> => {
      const limits = asTexts(await redis.read('SMEMBERS', keys.rateLimits));
      return Promise.all(limits.map((limit) => copySet(waitingLineKey(keys, limit), STATE_IN.waitingLine)));
    };
    const copyOldFailed = async (): Promise<void> => {
      // RQ pushes new failures on the right of this list, so the newest are read from the right.
      if (await this.#isOldFailedList())
        await copy(new RedisListJobList(redis, placeOf('', STATE_IN.oldFailed, keys.oldFailed), 'right'));
    };
    await Promise.all([copySet(keys.rqScheduler, STATE_IN.rqScheduler), copyRateLimits(), copyOldFailed()]);
    this.#copies = next;
  }

  async #isOldFailedList(): Promise<boolean> {
    const { redis, keys } = this.context;
    if (this.hasOldFailedList) return true;
    const ends = await redis.readAll([
      ['LRANGE', keys.oldFailed, 0, 9],
      ['LRANGE', keys.oldFailed, -10, -1],
    ]);
    const origins = await redis.readAll(ends.flatMap(asTexts).map((id) => ['HGET', keys.job + id, 'origin']));
    return origins.some((origin) => (asText(origin) ?? FAILED_QUEUE) !== FAILED_QUEUE);
  }

  async #read(jobList: JobList): Promise<SharedKey | undefined> {
    const { redis, keys } = this.context;
    const known = this.#copies.get(jobList.name);
    if (known && performance.now() < known.rereadAt) return known;
    const open = await jobList.open();
    if (open.size === 0) return undefined;

    const starts = Array.from({ length: Math.ceil(open.size / CHUNK) }, (_, index) => index * CHUNK);
    const refs = (await Promise.all(starts.map((start) => open.slice(start, CHUNK)))).flat();
    const origins = new Map(refs.map(({ id }) => [id, known?.origins.get(id)]));
    const unplaced = refs.filter(({ id }) => !known?.origins.has(id));
    for (const chunk of chunks(unplaced, CHUNK)) {
      const replies = await redis.readAll(chunk.map(({ id }) => ['HGET', keys.job + id, 'origin']));
      chunk.forEach(({ id }, index) => origins.set(id, asText(replies[index])));
    }
    const placed = refs.map((ref) => withOrigin(keys, ref, origins.get(ref.id), open.size));
    const pause = open.size > CHUNK ? open.size / IDS_PER_MS : 0;
    return { byQueue: groupBy(placed, (ref) => ref.queue), origins, rereadAt: performance.now() + pause };
  }
}

function withOrigin(keys: Keys, ref: JobRef, origin: string | undefined, size: number): JobRef {
  if (ref.listKey !== keys.oldFailed) return { ...ref, queue: origin ?? UNKNOWN_QUEUE };
  const place = placeOf(origin ?? FAILED_QUEUE, origin === FAILED_QUEUE ? 'pending' : ref.state, ref.listKey);
  // The list was read from the right. The Lua scripts count positions from the left, as they do for any RQ queue.
  return refAt(place, ref.id, size - 1 - ref.rank);
}
