import { inQueue } from '../model/queue.js';
import { type Finding, findingsOf } from './findings.js';
import type { Monitor } from './monitor.js';
import { allRefs } from './select.js';
import { scanForStrays } from './strays.js';
import { jobsWhere } from './stream-jobs.js';

/** The console's findings, with every deferred job checked. `deep` also scans the whole database. */
export async function diagnose(monitor: Monitor, deep: boolean): Promise<Finding[]> {
  const overview = monitor.latest!;
  const blocked = await jobsWhere(
    monitor,
    await allRefs(monitor, { state: 'deferred' }),
    (job) => job.blocked === true,
  );
  const queues = overview.queues.map((queue) => ({
    ...queue,
    blocked: blocked.filter((job) => inQueue(job.ref, queue)).length,
  }));
  return [...findingsOf({ ...overview, queues }), ...(deep ? await scanForStrays(monitor) : [])];
}
