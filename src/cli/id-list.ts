import { buffer } from 'node:stream/consumers';
import { isDefined } from '../model/collections.js';
import { PRESS } from '../model/console-keys.js';
import { locate } from '../monitor/locate.js';
import type { Monitor } from '../monitor/monitor.js';
import { linesOf, unquote } from './saved-list.js';

export const WHOLE_ID = `An id must be whole: ${PRESS.copy} in the console copies it, and \`rqtop jobs --filter PART\` finds it. For a reliable queue's job, add -q NAME.`;

export const STANDARD_INPUT = '-';
const SEPARATORS = /[\s,;]+/;

/** The ids in a command's arguments, once each, with `-` standing for those on standard input. */
export async function readIds(monitor: Monitor, args: string[]): Promise<string[]> {
  const lines = args.includes(STANDARD_INPUT) ? linesOf(await buffer(process.stdin)) : [];
  const bare = (text: string): string =>
    monitor.backends.map((backend) => backend.idInKey(text)).find(isDefined) ?? text;
  // Old ids may hold spaces, so a line is split only if it is not itself a job.
  const whole = await locate(
    monitor,
    lines.filter((line) => SEPARATORS.test(line)).map((line) => bare(unquote(line))),
    { recordless: false },
  );
  const pasted = lines
    .flatMap((line) => (whole.has(bare(unquote(line))) ? [line] : line.split(SEPARATORS)))
    .map(unquote);
  return [
    ...new Set(
      args
        .flatMap((arg) => (arg === STANDARD_INPUT ? pasted : [arg]))
        .filter(Boolean)
        .map(bare),
    ),
  ];
}
