import { Script } from '../../redis/script.js';
import { luaConstants } from '../scripting.js';
import batch from '../lua/batch.lua?raw';
import lists from '../lua/lists.lua?raw';
import prelude from '../lua/prelude.lua?raw';
import { DEFAULTS, STATE_OF_STATUS } from './conventions.js';
import { KEY, SUFFIX } from './keys.js';
import cancel from './lua/cancel.lua?raw';
import remove from './lua/delete.lua?raw';
import endings from './lua/endings.lua?raw';
import holders from './lua/holders.lua?raw';
import jobs from './lua/jobs.lua?raw';
import places from './lua/places.lua?raw';
import reclaim from './lua/reclaim.lua?raw';
import requeue from './lua/requeue.lua?raw';
import { RESULT_TYPE } from './results.js';

const constants = Object.entries({ KEY, SUFFIX, DEFAULTS, STATE_OF_STATUS, RESULT_TYPE }).map(
  ([name, values]) => luaConstants(name, values),
);

/** A script with RQ's constants and lua/jobs.lua in scope. */
export function rqScript(...parts: string[]): Script {
  return new Script('rq:', ...constants, prelude, jobs, ...parts);
}

export const ACTION_SCRIPTS = {
  requeue: rqScript(lists, batch, holders, places, requeue),
  cancel: rqScript(lists, batch, holders, places, cancel),
  delete: rqScript(lists, batch, holders, places, remove),
  reclaim: rqScript(lists, batch, holders, endings, reclaim),
};
