import batch from '../../lua/batch.lua?raw';
import front from '../../lua/front.lua?raw';
import lists from '../../lua/lists.lua?raw';
import memory from '../../lua/memory.lua?raw';
import restore from '../../lua/restore.lua?raw';
import fingerprints from '../../lua/fingerprints.lua?raw';
import { type KeysIn, LayoutScript } from '../../scripting.js';
import cancel from '../lua/cancel.lua?raw';
import deleteQueue from '../lua/delete-queue.lua?raw';
import remove from '../lua/delete.lua?raw';
import emptyQueues from '../lua/empty-queues.lua?raw';
import endings from '../lua/endings.lua?raw';
import entries from '../lua/entries.lua?raw';
import runners from '../lua/running.lua?raw';
import jobs from '../lua/jobs.lua?raw';
import lifetime from '../lua/lifetime.lua?raw';
import move from '../lua/move.lua?raw';
import places from '../lua/places.lua?raw';
import queueing from '../lua/queueing.lua?raw';
import rateLimits from '../lua/rate-limits.lua?raw';
import reclaim from '../lua/reclaim.lua?raw';
import requeue from '../lua/requeue.lua?raw';
import restored from '../lua/restored.lua?raw';
import times from '../lua/times.lua?raw';
import windows from '../lua/windows.lua?raw';
import workers from '../lua/workers.lua?raw';
import conventions from '../rules/conventions.portable.ts?lua';
import jobRules from '../rules/job-rules.portable.ts?lua';
import keys from '../rules/keys.portable.ts?lua';
import reclaimRules from '../rules/reclaim-rules.portable.ts?lua';
import workerRules from '../rules/worker-rules.portable.ts?lua';

// Each of these includes builds on the one before. A script takes no more than it needs, since it asks the
// ACL about every command in it.
export const READING = [times, jobs];
export const KEEPING = [...READING, lifetime];
export const QUEUEING = [...KEEPING, queueing];
export const LIMITING = [...QUEUEING, rateLimits];
export const ENDING = [...LIMITING, endings];
const ACTING = [workerRules, reclaimRules, memory, lists, batch, workers, runners, windows, entries, places];

const keysIn: KeysIn = (context) => context.keys;

/** A script with RQ's keys and the rules of its jobs in scope. */
export function rqScript(...parts: string[]): LayoutScript {
  return new LayoutScript(keysIn, 'local KEY = options.keys', keys, conventions, jobRules, ...parts);
}

const MOVE = rqScript(...QUEUEING, ...ACTING, emptyQueues, front, move);
export const RESTORE = rqScript(...LIMITING, memory, lists, restore, restored);
export const DELETE_QUEUE = rqScript(...QUEUEING, lists, emptyQueues, deleteQueue);

export const ACTION_SCRIPTS = {
  move: MOVE,
  hold: MOVE,
  release: MOVE,
  requeue: rqScript(...QUEUEING, ...ACTING, front, requeue),
  cancel: rqScript(...LIMITING, ...ACTING, cancel),
  delete: rqScript(...LIMITING, ...ACTING, fingerprints, remove),
  reclaim: rqScript(...ENDING, ...ACTING, reclaim),
};
