import { JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import type { Queue } from '../../model/queue.js';
import { isDefined, sum } from '../../util/collections.js';

/** One ordered place that holds job ids: a Redis list, a range of a sorted set, or an array. */
export interface JobList {
  /** One round trip at most. Given an anchor, it also says where that job now stands. */
  open(anchor?: JobRef): Promise<OpenJobList>;
  /** Whether this ref came from here. */
  holds(ref: JobRef): boolean;
  /** A lookup that is cheaper than walking, where there is one. */
  lookUp?(ids: string[]): Promise<JobRef[]>;
  /** Only a Redis list has this. It reads entries by rank, without opening the list first. */
  readonly readRange?: RangeReader;
  /** Job lists that have this can be interleaved by it, lowest first. */
  readonly orderOf?: ((ref: JobRef) => number) | undefined;
  /** Stays the same from poll to poll. */
  readonly name: string;
}

export type RangeReader = (from: number, count: number) => Promise<JobRef[]>;

/** A job list in one Redis key. */
export interface KeyJobList extends JobList {
  /** The first entries of the whole key, without the round trip of opening it. */
  headOfKey(count: number): Promise<JobRef[]>;
}

export interface OpenJobList {
  size: number;
  /** The Redis key, if it holds the wrong type. */
  brokenKey?: string | undefined;
  anchor?: AnchorPosition | undefined;
  slice(from: number, count: number): Promise<JobRef[]>;
}

export interface AnchorPosition {
  /** How many entries stand before the anchor, or before where it stood. */
  rank: number;
  /** It is on this job list still. */
  found: boolean;
}

/** What all the refs of one job list share. */
export type Place = Pick<JobRef, 'layout' | 'queue' | 'state' | 'listKey'>;

export function refAt(place: Place, member: string, rank = -1, score?: number, id = member): JobRef {
  // Spelled out, so that a million refs share one shape.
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

/** A queue's counts, from the same job lists that its panes read, in one round trip. */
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

export function holdsJobs({ counts }: Pick<Queue, 'counts'>): boolean {
  return Object.values(counts).some(Boolean);
}
