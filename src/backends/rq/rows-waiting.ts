import type { Job, JobDetail, JobRef } from '../../model/job.js';
import type { Connection } from '../../redis/connection.js';
import { asText, type Fields } from '../../redis/reply.js';
import { RecordReader } from './records.js';
import { judgeParent } from './rules.portable.js';
import { readStandings } from './standings.js';
import { asJsonList, asTime } from './values.js';

export const DEPENDENCY_FIELDS = ['dependency_ids', 'dependency_id', 'allow_dependency_failures'] as const;
type DependencyFields = Fields<(typeof DEPENDENCY_FIELDS)[number]>;

const WAITING = new RecordReader(['enqueued_at']);
const DEFERRED = new RecordReader(['rate_limit_key', ...DEPENDENCY_FIELDS]);
const MISSING = 'missing';
const PARENTS_CHECKED = 100;

/** Pending, scheduled and canceled jobs. The last two are scored by the time that matters. */
export async function waitingRows(redis: Connection, refs: JobRef[]): Promise<Job[]> {
  const replies = await redis.readAll(refs.map((ref) => WAITING.command(ref)));
  return refs.map((ref, index) => {
    const { job, fields } = WAITING.parse(ref, replies[index]);
    job.time =
      ref.score === undefined ? (asTime(fields.enqueued_at) ?? asTime(fields.created_at)) : ref.score * 1000;
    return job;
  });
}

export async function deferredRows(redis: Connection, refs: JobRef[]): Promise<Job[]> {
  const replies = await redis.readAll(refs.map((ref) => DEFERRED.command(ref)));
  return Promise.all(
    refs.map(async (ref, index) => {
      const { job, fields } = DEFERRED.parse(ref, replies[index]);
      job.time = asTime(fields.created_at);
      if (job.status === 'rate_limited')
        return { ...job, note: `waits for a slot of rate limit ${asText(fields.rate_limit_key)}` };
      if (job.status === 'ready_to_enqueue') return { ...job, note: 'ready: its parents are done' };
      return job.note || job.defect ? job : { ...job, ...waitOf(await readParents(redis, fields), fields) };
    }),
  );
}

export async function readParents(
  redis: Connection,
  fields: DependencyFields,
): Promise<JobDetail['dependencies']> {
  const [listed, single] = [asJsonList(fields.dependency_ids).map(String), asText(fields.dependency_id)];
  const ids = listed.length > 0 ? listed.slice(0, PARENTS_CHECKED) : single ? [single] : [];
  const standings = await readStandings(redis, ids);
  return standings.map((standing, index) => ({
    id: ids[index]!,
    status: standing ? (standing.status ?? 'created') : MISSING,
  }));
}

function waitOf(parents: JobDetail['dependencies'], fields: DependencyFields): Pick<Job, 'note' | 'blocked'> {
  const allowsFailure = asText(fields.allow_dependency_failures) === '1';
  const first = (ruling: ReturnType<typeof judgeParent>): JobDetail['dependencies'][number] | undefined =>
    parents.find(
      ({ status }) => judgeParent(status === MISSING ? undefined : status, allowsFailure) === ruling,
    );
  const active = first('active');
  // A missing parent may have finished and expired. That is harmless while another will still release the job.
  const mayBeReleased = active !== undefined || parents.length === PARENTS_CHECKED;
  const blocker =
    first('blocks') ?? (mayBeReleased ? undefined : parents.find(({ status }) => status === MISSING));
  if (blocker) return { note: `blocked by ${blocker.status} parent ${blocker.id}`, blocked: true };
  return { note: active && `waits for ${active.status} parent ${active.id}` };
}
