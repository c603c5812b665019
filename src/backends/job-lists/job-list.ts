import { JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { isDefined, sum } from '../../util/collections.js';

/** An ordered collection of job ids: a Redis list, a range of a sorted set, or an array in memory. */
export interface JobList {
  /**
   * Reads the size of the job list, in at most one round trip. The optional anchor is a job that the caller saw
   * earlier. The result then also gives the current position of that job.
   */
  open(anchor?: JobRef): Promise<OpenJobList>;
  /** Whether the given ref was read from this job list. */
  contains(ref: JobRef): boolean;
  /** Finds ids without reading the whole job list. The method is absent if the job list has no cheap way to do that. */
  lookUp?(ids: string[]): Promise<JobRef[]>;
  /** Reads entries by position, without calling `open` first. Only a job list that is a Redis list has this reader. */
  readonly readRange?: RangeReader;
  /** Gives the sort key of a ref. Job lists that have a sort key can be merged into one list, lowest key first. */
  readonly orderOf?: ((ref: JobRef) => number) | undefined;
  /** Identifies the job list. The name stays the same from one poll to the next. */
  readonly name: string;
}

export type RangeReader = (from: number, count: number) => Promise<JobRef[]>;

/** A job list that is stored in one Redis key. */
export interface KeyJobList extends JobList {
  /** Reads the first entries of the whole Redis key. This saves the round trip that `open` needs. */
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
  /** How many entries come before the job that the cursor is on. If that job has left the list, its old position is used. */
  rank: number;
  /** Whether the anchor job is still in this job list. */
  found: boolean;
}

/** The fields that are the same in all the refs of one job list. */
export type Place = Pick<JobRef, 'layout' | 'queue' | 'state' | 'listKey'>;

export function refAt(place: Place, member: string, rank = -1, score?: number, id = member): JobRef {
  // The fields are written out instead of spread, so that V8 gives a million refs the same compact object layout.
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

/** Counts a queue's jobs in each state, in one round trip. It counts the same job lists that the panes show. */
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
