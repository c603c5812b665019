import type { Job } from '../../../model/job.js';
import { asList, asNumber, asText, asTexts, type Fields, named } from '../../../redis/reply.js';
import type { Keyspace, Relatives } from '../../backend.js';
import { refAt } from '../../job-lists/job-list.js';
import { stateOf } from '../rules/conventions.portable.js';
import { judgeParent } from '../rules/job-rules.portable.js';
import { dependentsKey } from '../rules/keys.portable.js';
import { asJsonList, readStandings } from './records.js';
import { usualPlaceOf } from './job-lists.js';

export const DEPENDENCY_FIELDS = ['dependency_ids', 'dependency_id', 'allow_dependency_failures'] as const;

type DependencyFields = Fields<(typeof DEPENDENCY_FIELDS)[number]>;
const MISSING = 'missing';
const UNRELEASED = 'its parents are done, but none released it';
const PARENTS_CHECKED = 100;

interface Parent {
  id: string;
  /**
   * The parent job's status. The value is `missing` if the parent has no hash, and `created` if the hash has no status.
   */
  status: string;
  decision: ReturnType<typeof judgeParent>;
}

export async function readParents(context: Keyspace, fields: DependencyFields): Promise<Parent[]> {
  const [listed, single] = [asJsonList(fields.dependency_ids).map(String), asText(fields.dependency_id)];
  const ids = listed.length > 0 ? listed.slice(0, PARENTS_CHECKED) : single ? [single] : [];
  const allowance = asText(fields.allow_dependency_failures);
  return (await readStandings(context, ids)).map((standing, index) => ({
    id: ids[index]!,
    status: standing ? (standing.status ?? 'created') : MISSING,
    decision: judgeParent(standing?.status, allowance),
  }));
}

/**
 * Returns a `note` that says what a deferred job is waiting for. Also sets `blocked` if RQ will never enqueue the job,
 * for example because a parent failed.
 */
export function waitOf(parents: Parent[]): Pick<Job, 'note' | 'blocked'> {
  const active = parents.find(({ decision }) => decision === 'active');
  // A missing parent may have finished and expired. The missing parent does not block the job if another parent is
  // still active, because RQ will enqueue the job when the active parent finishes.
  const mayBeReleased = active !== undefined || parents.length === PARENTS_CHECKED;
  const blocker =
    parents.find(({ decision }) => decision === 'blocks') ??
    (mayBeReleased ? undefined : parents.find(({ status }) => status === MISSING));
  if (blocker) return { note: `blocked by ${blocker.status} parent ${blocker.id}`, blocked: true };
  if (!mayBeReleased && parents.length > 0) return { note: UNRELEASED, blocked: true };
  return { note: active && `waits for ${active.status} parent ${active.id}` };
}

const DEPENDENTS_READ = 1000;

export async function readRelatives(context: Keyspace, id: string): Promise<Relatives | undefined> {
  const { redis, keys } = context;
  const [[standing], [reply, size]] = await Promise.all([
    readStandings(context, [id]),
    redis.readAll([
      ['HMGET', keys.job + id, ...DEPENDENCY_FIELDS],
      ['SCARD', dependentsKey(keys, id)],
    ]),
  ]);
  if (!standing) return undefined;
  const isLarge = (asNumber(size) ?? 0) > DEPENDENTS_READ;
  const [parents, dependents] = await Promise.all([
    readParents(context, named(DEPENDENCY_FIELDS, reply)),
    isLarge
      ? redis
          .read('SSCAN', dependentsKey(keys, id), 0, 'COUNT', DEPENDENTS_READ)
          .then((scanned) => asList(scanned)[1])
      : redis.read('SMEMBERS', dependentsKey(keys, id)),
  ]);
  return {
    ref: refAt(usualPlaceOf(keys, standing.origin ?? '', stateOf(standing.status) ?? 'pending'), id),
    parents: parents.map((parent) => parent.id),
    blockers: waitOf(parents).blocked
      ? parents
          .filter(({ decision, status }) => decision === 'blocks' || status === MISSING)
          .map((parent) => parent.id)
      : [],
    dependents: asTexts(dependents).sort(),
    hasMore: isLarge || parents.length === PARENTS_CHECKED,
  };
}
