import type { OpenJobList, JobList } from '../../backends/job-lists/job-list.js';
import { type JobRef, refKey } from '../../model/job.js';
import { clamp, sum } from '../../util/collections.js';
import { compareText } from '../../util/text.js';

/**
 * A range of rows. It starts at row `from` and ends just before row `to`. The row numbers refer to the list as the
 * caller last saw it.
 */
export interface Window {
  from: number;
  to: number;
  /**
   * A job that the caller saw, and the row number that the job had then. If the job has moved to another row, the
   * requested range of rows moves with it.
   */
  anchor?: { ref: JobRef; index: number } | undefined;
}

interface Slice {
  refs: JobRef[];
  offset: number;
  total: number;
  /** By how many rows the job in `Window.anchor` has moved. */
  shift: number;
  /** True if a non-empty job list was appended after the other lists, because it could not be merged in order. */
  chained: boolean;
}

interface Opened extends OpenJobList {
  jobList: JobList;
}

type Section = Pick<OpenJobList, 'size' | 'slice'> & { anchorRank: number | undefined };

/**
 * Reads a range of rows from many job lists as if they were one list. This normally takes two round trips to Redis,
 * even for rows that are far from the start.
 */
export async function readSlice(jobLists: JobList[], window: Window): Promise<Slice> {
  const [slice, missesAnchor] = await readOnce(jobLists, window);
  // Jobs may have been added or removed between the two round trips, and then the rows may not include the job in
  // `Window.anchor`. In that case the rows are read again, to keep the cursor on that job.
  return missesAnchor ? (await readOnce(jobLists, window))[0] : slice;
}

async function readOnce(
  jobLists: JobList[],
  { from, to, anchor }: Window,
): Promise<[Slice, missesAnchor: boolean]> {
  const opened = (await Promise.all(jobLists.map((jobList) => jobList.open(anchor?.ref)))).map(
    (open, index): Opened => Object.assign({ jobList: jobLists[index]! }, open),
  );
  const sorted = opened
    .filter(({ jobList }) => jobList.orderOf)
    .sort((a, b) => compareText(a.jobList.name, b.jobList.name));
  const rest = opened.filter(({ jobList, size }) => !jobList.orderOf && size > 0);
  const owner = anchor && rest.find(({ jobList }) => jobList.contains(anchor.ref));
  const inSorted = anchor && sorted.some(({ jobList }) => jobList.contains(anchor.ref));
  const sections: Section[] = [
    interleave(sorted, Boolean(inSorted)),
    ...rest.map((open) =>
      Object.assign({ anchorRank: open === owner ? open.anchor?.rank : undefined }, open),
    ),
  ].filter((section) => section.size > 0);

  let total = 0;
  let shift = 0;
  const starts = sections.map(({ size, anchorRank }) => {
    if (anchor && anchorRank !== undefined) shift = total + anchorRank - anchor.index;
    return (total += size) - size;
  });
  const length = to - from;
  const offset = clamp(from + shift, 0, Math.max(0, total - length));
  const end = Math.min(total, Math.max(to + shift, offset + Math.min(length, to)));
  const slices = await Promise.all(
    sections.map(async (section, index) => {
      const start = starts[index]!;
      const [low, high] = [Math.max(0, offset - start), Math.min(section.size, end - start)];
      return high > low ? section.slice(low, high - low) : [];
    }),
  );
  const refs = slices.flat();
  const missesAnchor =
    anchor !== undefined &&
    opened.some((open) => open.anchor?.found) &&
    anchor.index + shift >= offset &&
    anchor.index + shift < end &&
    !refs.some((ref) => refKey(ref) === refKey(anchor.ref));
  return [{ refs, offset, total, shift, chained: sections.length > 1 }, missesAnchor];
}

/**
 * Merges sorted job lists into one list. A "cut" is a point in the merged list, written as one position for each source
 * list. For example, the cut [3, 5] comes after 3 jobs of the first list and 5 jobs of the second. Up to three cuts are
 * known: the start, the end, and the job in `Window.anchor`. Reading begins at the cut nearest to the requested rows,
 * so the source lists do not have to be read from their start.
 */
function interleave(jobLists: Opened[], anchored: boolean): Section {
  const filled = jobLists.filter(({ size }) => size > 0);
  const atAnchor = anchored ? filled.map((jobList) => jobList.anchor?.rank ?? 0) : undefined;
  const cuts = [filled.map(() => 0), filled.map(({ size }) => size), ...(atAnchor ? [atAnchor] : [])];

  /** Returns, in order, the `count` jobs just after `cut` (if `side` is 1) or just before it (if `side` is -1). */
  async function beside(cut: number[], side: 1 | -1, count: number): Promise<JobRef[]> {
    if (count === 0) return [];
    const parts = await Promise.all(
      filled.map((open, index) => {
        const low = side > 0 ? cut[index]! : Math.max(0, cut[index]! - count);
        return open.slice(low, side > 0 ? count : cut[index]! - low);
      }),
    );
    const orderOf = (jobList: number, ref: JobRef): number => filled[jobList]!.jobList.orderOf!(ref);
    // This step avoids sorting jobs that cannot be in the result. From each list, `nearest` takes the sort value of the
    // job closest to the cut. If `count` is 20, `bound` is the 20th smallest of those values. At least 20 jobs are then
    // no further from the cut than `bound`, so any job that is further away can be left out.
    const nearest = parts.flatMap((refs, jobList) =>
      refs.length > 0 ? side * orderOf(jobList, refs.at(side > 0 ? 0 : -1)!) : [],
    );
    const bound = Float64Array.from(nearest).sort()[count - 1] ?? Infinity;
    const within: { ref: JobRef; order: number }[] = [];
    parts.forEach((refs, jobList) => {
      for (const ref of refs) {
        const order = orderOf(jobList, ref);
        if (side * order <= bound) within.push({ ref, order });
      }
    });
    // The sort is stable, so jobs with equal scores stay ordered by list, and then by their position in the list.
    const refs = within
      .sort((a, b) => (a.order < b.order ? -1 : a.order > b.order ? 1 : 0))
      .map(({ ref }) => ref);
    return side > 0 ? refs.slice(0, count) : refs.slice(-count);
  }

  async function slice(from: number, count: number): Promise<JobRef[]> {
    if (filled.length === 1) return filled[0]!.slice(from, count);
    const distance = (cut: number[]): number => Math.abs(sum(cut) - from - count / 2);
    const cut = cuts.reduce((best, candidate) => (distance(candidate) < distance(best) ? candidate : best));
    const [behind, ahead] = [Math.max(0, sum(cut) - from), Math.max(0, from + count - sum(cut))];
    const [before, after] = await Promise.all([beside(cut, -1, behind), beside(cut, 1, ahead)]);
    const start = Math.max(0, before.length + from - sum(cut));
    return [...before, ...after].slice(start, start + count);
  }

  return { size: sum(cuts[1]!), anchorRank: atAnchor && sum(atAnchor), slice };
}
