import { scriptsOf } from '../scripting.js';
import { KEY } from './keys.portable.js';

/** Gives a script that works on the reliable queue's keys, by the path of its file from src/. */
export const reliableScript = scriptsOf(() => ({ prefix: KEY.prefix.slice(0, -1) }));
