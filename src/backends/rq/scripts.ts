import type { Script } from '../../redis/script.js';
import batch from '../lua/batch.lua?raw';
import lists from '../lua/lists.lua?raw';
import { layoutScript } from '../scripting.js';
import conventions from './conventions.portable.ts?lua';
import { KEY } from './keys.portable.js';
import keys from './keys.portable.ts?lua';
import cancel from './lua/cancel.lua?raw';
import remove from './lua/delete.lua?raw';
import endings from './lua/endings.lua?raw';
import holders from './lua/holders.lua?raw';
import jobs from './lua/jobs.lua?raw';
import lifetime from './lua/lifetime.lua?raw';
import places from './lua/places.lua?raw';
import queueing from './lua/queueing.lua?raw';
import rateLimits from './lua/rate-limits.lua?raw';
import reclaim from './lua/reclaim.lua?raw';
import requeue from './lua/requeue.lua?raw';
import times from './lua/times.lua?raw';
import rules from './rules.portable.ts?lua';

/** A script with RQ's keys, its rules and the basic steps of a job in scope. */
export function rqScript(...parts: string[]): Script {
  return layoutScript(
    KEY.prefix,
    keys,
    conventions,
    rules,
    times,
    jobs,
    lifetime,
    queueing,
    rateLimits,
    ...parts,
  );
}

function actionScript(...parts: string[]): Script {
  return rqScript(lists, batch, holders, places, ...parts);
}

export const ACTION_SCRIPTS = {
  requeue: actionScript(requeue),
  cancel: actionScript(cancel),
  delete: actionScript(remove),
  reclaim: actionScript(endings, reclaim),
};
