// Finds what the recent jobs of each error group have in common, such as a tenant or a host. `rqtop errors --json`
// prints the result.
import type { JobRef } from '../../../model/job.js';
import { lowest, spreadOut } from '../../../util/collections.js';
import type { Monitor } from '../../monitor.js';
import { functionsOf, healthyDuring, type Trait } from '../evidence.js';
import { FEWEST_JOBS } from '../statistics.js';
import { masked } from '../trait-wording.js';
import { COMPARED, comparedAmong, sharedTraits } from '../traits.js';
import { EndedSample } from './ended-sample.js';
import { addValues, readSeenJobs } from './seen-jobs.js';

/**
 * `recent` maps the id of each error group to the group's jobs that failed after `from`. The result maps the same ids
 * to what those jobs have in common, such as a tenant or a host. A group is left out if there are too few jobs to
 * compare.
 */
export async function traitsOfGroups(
  monitor: Monitor,
  recent: Map<string, JobRef[]>,
  from: number,
): Promise<Map<string, Trait[]>> {
  const traits = new Map<string, Trait[]>();
  const large = [...recent].filter(([, refs]) => refs.length >= FEWEST_JOBS);
  if (large.length === 0) return traits;
  const sample = new EndedSample((refs) => readSeenJobs(monitor, refs), false);
  await sample.update(monitor.jobLists('finished'), from, monitor.now());
  const finished = sample.jobs;
  if (finished.length === 0) return traits;

  for (const [id, refs] of large) {
    const affected = await readSeenJobs(monitor, spreadOut(refs, COMPARED));
    const ends = affected.map(({ endedAt = 0 }) => endedAt);
    const healthy = comparedAmong(
      healthyDuring(finished, functionsOf(affected), lowest(ends), Math.max(...ends)),
    );
    if (healthy.length === 0) continue;
    await addValues(monitor, [...affected, ...healthy]);
    traits.set(id, sharedTraits(affected, healthy).map(masked));
  }
  return traits;
}
