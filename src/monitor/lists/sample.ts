// A fair sample of a state's jobs, for a first answer where reading them all would take long.
import type { OpenJobList, JobList } from '../../backends/job-lists/job-list.js';
import type { JobRef } from '../../model/job.js';
import { sum } from '../../util/collections.js';

/** Up to this many jobs of a state are simply all read. */
export const READ_WHOLE = 10_000;
/** Many short stretches, since a producer's jobs come in runs. */
const STRETCHES = 400;
const STRETCH = 5;

/** `weight` is how many jobs each ref stands for. */
interface Sampled {
  ref: JobRef;
  weight: number;
}

/** One stretch at a random place in each of many equal parts of each job list. The answer is by job list. */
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
