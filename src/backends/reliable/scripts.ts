import { scriptsOf } from '../scripting.js';
import { KEY } from './keys.portable.js';

/** Returns a script that works on the reliable queue's keys, given the path of its Lua file relative to src/. */
export const reliableScript = scriptsOf(() => ({ prefix: KEY.prefix.slice(0, -1) }));
