import { scriptsOf } from '../../scripting.js';

/** Gives a script that works on RQ's keys, by the path of its file from src/. */
export const rqScript = scriptsOf((context) => context.keys);
