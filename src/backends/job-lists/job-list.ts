import { JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { isDefined, sum } from '../../util/collections.js';

/** An ordered collection of job ids: a Redis list, a range of a sorted set, or an array in memory. */
export interface JobList {
  /**
   * Reads the number of jobs, in at most one round trip. `anchor` is a job that the caller saw in this list earlier. If
   * `anchor` is given, the result also has the current position of that job.
   */
  open(anchor?: JobRef): Promise<OpenJobList>;
  /** Whether `ref` was read from this list. */
  contains(ref: JobRef): boolean;
  /** Finds ids without reading the whole list. The method is absent if there is no cheap way to do that. */
  lookUp?(ids: string[]): Promise<JobRef[]>;
  /** Reads jobs by position, without a call to `open`. This property is set only if the ids are in a Redis list. */
  readonly readRange?: RangeReader;
  /**
   * Returns the number by which a job is sorted. Lists that have this function can be merged into one list, in which
   * the job with the lowest number comes first.
   */
  readonly orderOf?: ((ref: JobRef) => number) | undefined;
  /** Identifies the job list. The name stays the same from one poll to the next. */
  readonly name: string;
}

export type RangeReader = (from: number, count: number) => Promise<JobRef[]>;

/** An ordered collection of job ids that is stored in one Redis key. */
export interface KeyJobList extends JobList {
  /**
   * Reads the first `count` entries of the Redis list or sorted set. If this job list covers only a range of scores,
   * that range is ignored here. The caller does not have to call `open` first, which saves a round trip.
   */
  headOfKey(count: number): Promise<JobRef[]>;
}

export interface OpenJobList {
  size: number;
  /** The name of the Redis key. It is set only if the key has the wrong Redis type. */
  brokenKey?: string | undefined;
  anchor?: AnchorPosition | undefined;
  slice(from: number, count: number): Promise<JobRef[]>;
}

export interface AnchorPosition {
  /**
   * How many ids come before the job that was passed to `open`. If that job has left the list, this is the position
   * that the job had before.
   */
  rank: number;
  /** Whether the job that was passed to `open` is still in this list. */
  found: boolean;
}

/** The fields that are the same for all the jobs of one list or registry. */
export type Place = Pick<JobRef, 'layout' | 'queue' | 'state' | 'listKey'>;

export function refAt(place: Place, member: string, rank = -1, score?: number, id = member): JobRef {
  // The fields are copied one by one, and not with `...place`. This lets the JavaScript engine (V8) use less memory for
  // each object, which matters because there can be millions of these objects.
  return {
    layout: place.layout,
    queue: place.queue,
    state: place.state,
    id,
    member,
    listKey: place.listKey,
    rank,
    score,
  };
}

export async function headsOf(jobLists: KeyJobList[], count: number): Promise<JobRef[]> {
  return (await Promise.all(jobLists.map((jobList) => jobList.headOfKey(count)))).flat();
}

/**
 * Counts a queue's jobs in each state, in one round trip. The counts come from the same Redis keys as the jobs that the
 * console shows.
 */
export async function countJobs(
  jobListsOf: (state: JobState) => JobList[],
): Promise<Pick<Queue, 'counts' | 'brokenKeys'>> {
  const brokenKeys = new Set<string>();
  const counts = await Promise.all(
    JOB_STATES.map(async (state) => {
      const opened = await Promise.all(jobListsOf(state).map((jobList) => jobList.open()));
      const broken = opened.map((jobList) => jobList.brokenKey).filter(isDefined);
      for (const key of broken) brokenKeys.add(key);
      return [state, broken.length > 0 ? undefined : sum(opened.map((jobList) => jobList.size))];
    }),
  );
  return { counts: Object.fromEntries(counts) as Queue['counts'], brokenKeys: [...brokenKeys] };
}

export function hasJobs({ counts }: Pick<Queue, 'counts'>): boolean {
  return Object.values(counts).some(Boolean);
}
