import type { Survey } from '../../backends/backend.js';
import { cycleAmong, inQueue, type Job } from '../../model/job.js';
import { type Changes, ChangeWatch } from '../changes/reading/change-watch.js';
import { readSlice } from '../lists/paging.js';
import { allRefs } from '../lists/select.js';
import { jobsWhere, streamJobs } from '../lists/stream-jobs.js';
import { settle } from '../live/second-look.js';
import type { Monitor } from '../monitor.js';
import { findingsOf } from './checks.js';
import { rankFindings } from './finding.js';
import { leftoverFindings } from './leftovers.js';
import { pastThresholds, type Thresholds } from './queues.js';
import { scheduleFindings } from './schedules.js';
import { scanForUnlisted } from './unlisted-jobs.js';

const NEWEST_FAILED = 500;

/**
 * Returns the findings for `rqtop doctor`. This function runs the same checks as the console, but looks at every
 * deferred job. If `deep` is true, this function also scans the whole Redis database.
 */
export async function diagnose(
  monitor: Monitor,
  {
    deep = false,
    periodMs,
    thresholds,
  }: { deep?: boolean; periodMs?: number | undefined; thresholds?: Thresholds },
): Promise<Changes> {
  for (const backend of monitor.backends) await backend.measureClocks?.(monitor.queueNames(backend.layout));
  await monitor.overview();
  const overview = await settle(monitor, ['health', 'stuck', 'findings']);
  const deferred: Pick<Job, 'ref' | 'blocked' | 'parents'>[] = [];
  for await (const jobs of streamJobs(monitor, await allRefs(monitor, { state: 'deferred' })))
    for (const { ref, blocked, parents } of jobs) deferred.push({ ref, blocked, parents });
  const cycle = new Set(cycleAmong(deferred));
  const troubled = deferred.filter((job) => job.blocked || cycle.has(job.ref.id));
  const queues = overview.queues.map((queue) => {
    const own = troubled.filter((job) => inQueue(job.ref, queue));
    return {
      ...queue,
      blocked: own.filter((job) => job.blocked).length,
      cycle: own.map(({ ref }) => ref.id).filter((id) => cycle.has(id)),
    };
  });
  const stillRunning = await withUnrecorded(monitor, overview.stillRunning);
  const { findings, checked } = await new ChangeWatch(monitor, periodMs).read();
  const checks = [
    ...findingsOf({ ...overview, queues, stillRunning }),
    ...(await scheduleFindings(monitor)),
    ...(thresholds ? pastThresholds(overview, thresholds) : []),
  ];
  if (deep) {
    const reported = new Set(checks.flatMap((finding) => (finding && finding.ids) || []));
    checks.push(
      ...(await Promise.all([scanForUnlisted(monitor, reported), leftoverFindings(monitor)])).flat(),
    );
  }
  const others = checks.filter((finding) => finding !== false);
  return { findings: rankFindings(findings, others), checked };
}

/**
 * Returns the jobs that are marked as failed but are still running. The result has the jobs in `known`, and also the
 * jobs whose worker no longer has a record in Redis. The name of that worker is then only in the job's hash, so this
 * function reads the hashes of the newest failed jobs.
 */
async function withUnrecorded(
  monitor: Monitor,
  known: Survey['stillRunning'],
): Promise<Survey['stillRunning']> {
  const { refs } = await readSlice(monitor.jobLists('failed'), { from: 0, to: NEWEST_FAILED });
  const ids = new Set(known.map(({ ref }) => ref.id));
  const running = await jobsWhere(
    monitor,
    refs,
    (job) => job.runningOn !== undefined && job.unended === true && !ids.has(job.ref.id),
  );
  return [...known, ...running.map(({ ref, runningOn = '' }) => ({ ref, worker: runningOn }))];
}
