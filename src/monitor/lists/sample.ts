// Takes an unbiased sample of the jobs in a state. The sample gives a quick first answer when reading all the jobs
// would be slow.
import type { OpenJobList, JobList } from '../../backends/job-lists/job-list.js';
import type { JobRef } from '../../model/job.js';
import { sum } from '../../util/collections.js';

/** If a state has at most this many jobs, all of them are read and no sample is taken. */
export const READ_WHOLE = 10_000;
/**
 * A sample is read from this many places in the job lists. A few consecutive jobs are read at each place. Many places
 * are needed because applications often enqueue many similar jobs together.
 */
const STRETCHES = 400;
const STRETCH = 5;

/** One job of a sample. `weight` is the number of jobs that it represents. */
interface Sampled {
  ref: JobRef;
  weight: number;
}

/**
 * Divides each list into equal parts, and reads a few consecutive jobs at a random position in each part. Returns one
 * array of job references for each list.
 */
export function sampleEachList(opened: OpenJobList[], stretches = STRETCHES): Promise<JobRef[][]> {
  const total = sum(opened.map(({ size }) => size));
  return Promise.all(
    opened.map(async (open) => {
      const { size } = open;
      const count = Math.ceil((stretches * size) / total);
      if (total <= READ_WHOLE || size <= count * STRETCH) return open.slice(0, size);
      const parts = Array.from({ length: count }, (_, part) =>
        open.slice(placeIn(part, size / count), STRETCH),
      );
      return (await Promise.all(parts)).flat();
    }),
  );
}

export async function sampleOf(jobLists: JobList[]): Promise<Sampled[]> {
  const opened = await Promise.all(jobLists.map((jobList) => jobList.open()));
  return (await sampleEachList(opened)).flatMap((refs, index) =>
    refs.map((ref) => ({ ref, weight: opened[index]!.size / refs.length })),
  );
}

function placeIn(part: number, length: number): number {
  return Math.floor(part * length + Math.random() * (length - STRETCH));
}
