import batch from '../lua/batch.lua?raw';
import front from '../lua/front.lua?raw';
import lists from '../lua/lists.lua?raw';
import memory from '../lua/memory.lua?raw';
import restore from '../lua/restore.lua?raw';
import fingerprints from '../lua/fingerprints.lua?raw';
import { type KeysIn, LayoutScript } from '../scripting.js';
import conventions from './conventions.portable.ts?lua';
import { KEY } from './keys.portable.js';
import keys from './keys.portable.ts?lua';
import cancel from './lua/cancel.lua?raw';
import remove from './lua/delete.lua?raw';
import jobs from './lua/jobs.lua?raw';
import move from './lua/move.lua?raw';
import places from './lua/places.lua?raw';
import reclaim from './lua/reclaim.lua?raw';
import requeue from './lua/requeue.lua?raw';
import rules from './rules.portable.ts?lua';

const keysIn: KeysIn = () => ({ prefix: KEY.prefix.slice(0, -1) });

/** A script with this layout's keys and lua/jobs.lua in scope. */
export function reliableScript(...parts: string[]): LayoutScript {
  return new LayoutScript(keysIn, keys, conventions, jobs, ...parts);
}

function actionScript(...parts: string[]): LayoutScript {
  return reliableScript(memory, lists, batch, places, ...parts);
}

export const RESTORE = new LayoutScript(keysIn, memory, lists, restore, 'return restore_all()');
const MOVE = actionScript(front, move);

export const ACTION_SCRIPTS = {
  move: MOVE,
  hold: MOVE,
  release: MOVE,
  requeue: actionScript(front, requeue),
  cancel: actionScript(cancel),
  delete: actionScript(fingerprints, remove),
  reclaim: actionScript(rules, reclaim),
};
