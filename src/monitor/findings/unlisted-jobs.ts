// The findings of `doctor --deep`, which compares the job hashes in Redis with the ids in the queues and registries.
import type { Backend } from '../../backends/backend.js';
import { isHistory, isUnlisted, JOB_STATES } from '../../model/job-state.portable.js';
import { formatQueues, type Job, type JobRef } from '../../model/job.js';
import { runsUnleased, SECOND_LOOK_MS } from '../../model/stuck.js';
import { isDefined } from '../../util/collections.js';
import { formatList, plural } from '../../util/format.js';
import { pause } from '../../util/time.js';
import { locate, locateLeftovers } from '../lists/find-by-id.js';
import { allRefs } from '../lists/select.js';
import { jobsWhere } from '../lists/stream-jobs.js';
import type { Monitor } from '../monitor.js';
import { type Finding, idsForCommand } from './finding.js';

const ALL_IDS = 'To list all the ids, run `rqtop doctor --deep --json`.';

/**
 * Finds jobs that are in no list or registry, and ids in a list that have no job hash. This function scans the whole
 * database. The ids in `reported` are left out, because another finding has better advice for those ids.
 */
export async function scanForUnlisted(monitor: Monitor, reported = new Set<string>()): Promise<Finding[]> {
  const listed = (await Promise.all(JOB_STATES.map((state) => allRefs(monitor, { state })))).flat();
  const suspects = (await Promise.all(monitor.backends.map((backend) => mismatches(backend, listed))))
    .flat()
    .filter((id) => !reported.has(id));
  if (suspects.length === 0) return [];

  // The lists and the hashes were read at different times. A normal job that moved between the two reads can seem to be
  // in no list, or to have no hash. So each suspicious id is checked again after a pause.
  await pause(SECOND_LOOK_MS);
  await monitor.overview();
  const found = await locate(monitor, suspects);
  const expected = (ref: JobRef): boolean =>
    ref.state === 'finished' || (ref.state === 'failed' && monitor.abilities(ref.layout).trimsHistory);
  const refs = [...found.values()].filter((ref) => !expected(ref));
  const faulty = await jobsWhere(monitor, refs, (job) =>
    isUnlisted(job.ref) ? isLost(job) : job.defect !== undefined,
  );
  const unlisted = faulty.filter(isLost).map((job) => job.ref);
  // When the rq-scheduler package cancels a job, the package only removes the job's id from its sorted set, and does
  // not change the job's hash. So a scheduled job that is in no list was probably canceled.
  const canceled = unlisted.filter(({ state }) => state === 'scheduled');
  const lost = unlisted.filter(({ state }) => state !== 'scheduled');
  const hashless = faulty.filter((job) => !isLost(job)).map((job) => job.ref);
  const hidden = refs.filter(
    (ref) => !isUnlisted(ref) && !isHistory(ref.state) && !monitor.queueNames(ref.layout).includes(ref.queue),
  );
  const leftovers = await locateLeftovers(
    monitor,
    suspects.filter((id) => !found.has(id)),
  );
  return [
    report(
      'unlisted-jobs',
      lost,
      'job',
      'in no list or registry',
      `No worker will find these jobs. Inspect a job with \`rqtop show ID\`. To run the jobs: \`rqtop requeue ${idsIn(lost)}\`.`,
    ),
    report(
      'unlisted-jobs',
      canceled,
      'scheduled job',
      'in no list or registry, probably canceled by the application',
      `No scheduler will enqueue these jobs. Run a job only if you know that the job was not canceled. To remove the jobs: \`rqtop delete ${idsIn(canceled)}\`.`,
    ),
    report(
      'unlisted-queues',
      hidden,
      'job',
      `waiting in ${formatQueues(hidden)}, which no worker serves and which is missing from the list of queues`,
      'Start a worker for each of these queues. To see a queue in the console, run `rqtop -q NAME`.',
    ),
    report('missing-hashes', hashless, 'id', 'with no job hash', await adviceOnHashless(monitor, hashless)),
    report(
      'leftover-hashes',
      leftovers,
      'job key',
      'with no job data and no TTL, created when something wrote to a job that was already deleted',
      `To remove the keys, run \`rqtop delete ${idsIn(leftovers)}\`.`,
    ),
  ].filter(isDefined);
}

/**
 * Whether a job should be in a list but is not in any list. A job does not count as lost if it was saved but never
 * enqueued. Such a job has no status, or has a status for which RQ has no list or registry.
 */
function isLost(job: Job): boolean {
  const runs = job.runningOn !== undefined || runsUnleased(job);
  return isUnlisted(job.ref) && job.status !== undefined && !job.unknownStatus && !runs;
}

function idsIn(refs: JobRef[]): string {
  return idsForCommand(refs.map(({ id }) => id));
}

function report(
  code: Finding['code'],
  refs: JobRef[],
  noun: string,
  what: string,
  fix: string,
): Finding | undefined {
  const ids = refs.map((ref) => ref.id);
  const [brief, detail] = [`${plural(ids.length, noun)} ${what}`, `: ${formatList(ids, 5)}`];
  return ids.length > 0
    ? { code, severity: 'warning', brief, detail, fix: `${fix} ${ALL_IDS}`, ids }
    : undefined;
}

/**
 * Returns the advice for listed ids that have no job hash. The application may store its job hashes under another Redis
 * key prefix. In that case the jobs are fine, and removing their ids from the lists would lose the jobs.
 */
async function adviceOnHashless(monitor: Monitor, refs: JobRef[]): Promise<string> {
  for (const backend of monitor.backends) {
    const own = refs.filter((ref) => ref.layout === backend.layout);
    if (!backend.foreignKeyOf || own.length === 0) continue;
    const key = await backend.foreignKeyOf(own.map((ref) => ref.id));
    if (key)
      return `Do not remove these ids. The application's Job class stores its jobs under another key prefix, as in ${key}.`;
    if (own.some((ref) => ref.state === 'pending'))
      return "Do not remove these ids. The application's Job class may have another key prefix, so the jobs may still exist. If a pending id really has no job, a worker will drop the id.";
  }
  return `To remove the ids from their lists, run \`rqtop delete ${idsIn(refs)}\`.`;
}

/** Returns the ids that have a hash but are in no list, and the ids that are in a list but have no hash. */
async function mismatches(backend: Backend, allListed: JobRef[]): Promise<string[]> {
  const listed = new Set(allListed.filter((ref) => ref.layout === backend.layout).map((ref) => ref.id));
  const stored = new Set<string>();
  for await (const ids of backend.storedIds()) for (const id of ids) stored.add(id);
  return [...stored].filter((id) => !listed.has(id)).concat([...listed].filter((id) => !stored.has(id)));
}
