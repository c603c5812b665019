// Keeps the pending jobs or the scheduled jobs in memory for change detection. Each job's hash is read once. Later
// updates read only the ids in the lists, and the hashes of the new jobs.
import type { JobList } from '../../../backends/job-lists/job-list.js';
import { walkEntries } from '../../../backends/job-lists/walk.js';
import { entryKey, type JobRef } from '../../../model/job.js';
import { sampleEachList } from '../../lists/sample.js';
import type { Monitor } from '../../monitor.js';
import type { SeenJob } from '../evidence.js';
import { readSeenJobs } from './seen-jobs.js';

/** The shortest lists are read completely, up to this many jobs in total. From longer lists, only a sample is read. */
const READ_WHOLE = 20_000;
const STRETCHES = 600;

export class WaitingSample {
  jobs: SeenJob[] = [];

  constructor(private readonly monitor: Monitor) {}

  async update(jobLists: JobList[]): Promise<void> {
    const opened = await Promise.all(
      jobLists.map(async (jobList) => ({ jobList, open: await jobList.open() })),
    );
    let room = READ_WHOLE;
    const long = opened
      .sort((a, b) => a.open.size - b.open.size)
      .filter(({ open }) => (room -= open.size) < 0);
    const short = opened.filter((list) => list.open.size > 0 && !long.includes(list));
    const [whole, heads, sampled] = await Promise.all([
      Promise.all(short.map(({ jobList }) => allEntries(jobList))),
      Promise.all(long.map(({ open }) => open.slice(0, 1))),
      sampleEachList(
        long.map(({ open }) => open),
        STRETCHES,
      ),
    ]);
    const weighted = [
      ...[...whole, ...heads].flat().map((ref) => ({ ref, weight: 1 })),
      ...sampled.flatMap((refs, index) =>
        refs
          .filter(({ rank }) => rank > 0)
          .map((ref) => ({ ref, weight: long[index]!.open.size / refs.length })),
      ),
    ];

    const known = new Map(this.jobs.map((job) => [entryKey(job.ref), job]));
    // If a job is further back in its queue than before, the job was enqueued again, for example for a retry. The copy
    // in memory is then out of date, so the job is read again.
    const isFresh = (ref: JobRef): boolean => {
      const before = known.get(entryKey(ref))?.ref;
      return !before || (ref.score === undefined && ref.rank > before.rank);
    };
    const fresh = new Map(weighted.filter(({ ref }) => isFresh(ref)).map(({ ref }) => [entryKey(ref), ref]));
    for (const job of await readSeenJobs(this.monitor, [...fresh.values()]))
      known.set(entryKey(job.ref), job);
    this.jobs = weighted.map(({ ref, weight }) => ({ ...known.get(entryKey(ref))!, ref, weight }));
  }
}

async function allEntries(jobList: JobList): Promise<JobRef[]> {
  const parts: JobRef[][] = [];
  for await (const refs of walkEntries(jobList)) parts.push(refs);
  return parts.flat();
}
