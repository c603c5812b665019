import type { Backend } from '../backends/backend.js';
import { formatList, plural } from '../model/format.js';
import { isUnlisted, JOB_STATES } from '../model/job-state.portable.js';
import type { Job, JobRef } from '../model/job.js';
import { pause } from '../model/pause.js';
import { SECOND_LOOK_MS } from '../model/settling.js';
import type { Finding } from './findings.js';
import { locate } from './locate.js';
import type { Monitor } from './monitor.js';
import { allRefs } from './select.js';
import { jobsWhere } from './stream-jobs.js';

/** Jobs that are in no list, and ids that have no job. It scans the whole database. */
export async function scanForStrays(monitor: Monitor): Promise<Finding[]> {
  const listed = (await Promise.all(JOB_STATES.map((state) => allRefs(monitor, { state })))).flat();
  const suspects = (await Promise.all(monitor.backends.map((backend) => mismatches(backend, listed)))).flat();
  if (suspects.length === 0) return [];

  // The lists and the hashes were read at different times, and a job in flight looks like both faults.
  await pause(SECOND_LOOK_MS);
  const expected = (ref: JobRef): boolean =>
    ref.state === 'finished' || (ref.state === 'failed' && monitor.abilities(ref.layout).trimsHistory);
  const refs = [...(await locate(monitor, suspects)).values()].filter((ref) => !expected(ref));
  // A job that was saved and never enqueued has no status, or one that names no place.
  const isLost = (job: Job): boolean => isUnlisted(job.ref) && job.status !== undefined && !job.unknownStatus;
  const faulty = await jobsWhere(monitor, refs, (job) =>
    isUnlisted(job.ref) ? isLost(job) : job.defect !== undefined,
  );
  const lost = faulty.filter(isLost).map((job) => job.ref.id);
  const hashless = faulty.filter((job) => !isLost(job)).map((job) => job.ref.id);

  const report = (code: string, what: string, ids: string[], fix: string): Finding[] =>
    ids.length > 0
      ? [{ code, severity: 'warning', brief: what, detail: `: ${formatList(ids, 5)}`, fix, ids }]
      : [];
  return [
    ...report(
      'unlisted-jobs',
      `${plural(lost.length, 'job')} in no list or registry`,
      lost,
      'Run `rqtop requeue ID` or `rqtop delete ID`. --json lists all the ids.',
    ),
    ...report(
      'missing-hashes',
      `${plural(hashless.length, 'id')} with no hash`,
      hashless,
      'Run `rqtop delete ID` to clear each. --json lists all the ids.',
    ),
  ];
}

/** Ids that are stored and not listed, or listed and not stored. */
async function mismatches(backend: Backend, allListed: JobRef[]): Promise<string[]> {
  const listed = new Set(allListed.filter((ref) => ref.layout === backend.layout).map((ref) => ref.id));
  const stored = new Set<string>();
  for await (const ids of backend.storedIds()) for (const id of ids) stored.add(id);
  return [...stored].filter((id) => !listed.has(id)).concat([...listed].filter((id) => !stored.has(id)));
}
