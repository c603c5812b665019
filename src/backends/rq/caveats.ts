import type { JobAction } from '../../model/action.js';
import { sum } from '../../model/collections.js';
import { plural } from '../../model/format.js';
import type { JobRef } from '../../model/job.js';
import type { Connection } from '../../redis/connection.js';
import { asList, asNumber, asText } from '../../redis/reply.js';
import { dependentsKey, KEY } from './keys.portable.js';

const JOBS_CHECKED = 2000;

export async function caveatsFor(redis: Connection, action: JobAction, all: JobRef[]): Promise<string[]> {
  const refs = all.slice(0, JOBS_CHECKED);
  const atLeast = all.length > refs.length ? 'At least ' : '';
  const caveats: string[] = [];

  if (action === 'cancel' || action === 'delete') {
    const unfinished = refs.filter((ref) => ref.state !== 'finished');
    const counts = await redis.readAll(unfinished.map((ref) => ['SCARD', dependentsKey(ref.id)]));
    const dependents = sum(counts.map((count) => asNumber(count) ?? 0));
    if (dependents > 0)
      caveats.push(
        `${atLeast}${plural(dependents, 'dependent job')} will keep waiting in Deferred${action === 'delete' ? ', or run without this parent once their others finish' : ''}.`,
      );
  }
  if (action === 'reclaim') {
    const hooks = await redis.readAll(
      refs.map((ref) => ['HMGET', KEY.job + ref.id, 'failure_callback_name', 'webhooks']),
    );
    const hooked = hooks.filter((reply) => asList(reply).some(asText)).length;
    if (hooked > 0)
      caveats.push(
        `${atLeast}${plural(hooked, 'job')} with a failure callback or webhook: rqtop cannot run those.`,
      );
  }
  if (action === 'requeue' && all.some((ref) => ref.shelf === KEY.rqScheduler)) {
    caveats.push('Jobs of rq-scheduler leave its schedule: a repeating one will not repeat.');
  }
  return caveats;
}
