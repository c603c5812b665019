import { scriptsOf } from '../../scripting.js';

/** Takes the path of a Lua file, relative to src/. Returns that file as a script that uses RQ's keys. */
export const rqScript = scriptsOf((context) => context.keys);
