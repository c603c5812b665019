import { scriptsOf } from '../../scripting.js';

/** Returns a script that works on RQ's keys, given the path of its Lua file relative to src/. */
export const rqScript = scriptsOf((context) => context.keys);
