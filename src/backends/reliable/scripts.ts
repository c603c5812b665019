import { Script } from '../../redis/script.js';
import { luaConstants } from '../scripting.js';
import batch from '../lua/batch.lua?raw';
import lists from '../lua/lists.lua?raw';
import prelude from '../lua/prelude.lua?raw';
import { DEFAULTS, KEY, STATUS } from './keys.js';
import cancel from './lua/cancel.lua?raw';
import remove from './lua/delete.lua?raw';
import jobs from './lua/jobs.lua?raw';
import reclaim from './lua/reclaim.lua?raw';
import requeue from './lua/requeue.lua?raw';

const constants = Object.entries({ KEY, DEFAULTS, STATUS }).map(([name, values]) =>
  luaConstants(name, values),
);

/** A script with this layout's constants, lua/lists.lua and lua/jobs.lua in scope. */
export function reliableScript(...parts: string[]): Script {
  return new Script(KEY.prefix, ...constants, prelude, lists, jobs, ...parts);
}

export const ACTION_SCRIPTS = {
  requeue: reliableScript(batch, requeue),
  cancel: reliableScript(batch, cancel),
  delete: reliableScript(batch, remove),
  reclaim: reliableScript(batch, reclaim),
};
