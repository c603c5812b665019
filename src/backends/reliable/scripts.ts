import { scriptsOf } from '../scripting.js';
import { KEY } from './keys.portable.js';

/**
 * Takes the path of a Lua file, relative to src/. Returns that file as a script that uses the reliable queue's keys.
 */
export const reliableScript = scriptsOf(() => ({ prefix: KEY.prefix.slice(0, -1) }));
