// Job ids, from arguments and from lists as people save them.
import { buffer } from 'node:stream/consumers';
import { PRESS } from '../../monitor/console-keys.js';
import { locate } from '../../monitor/lists/find-by-id.js';
import type { Monitor } from '../../monitor/monitor.js';
import { isDefined } from '../../util/collections.js';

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

/** The lines of a list as people save it: any line ending, UTF-8 or UTF-16, perhaps numbered by redis-cli. */
function linesOf(bytes: Buffer): string[] {
  const [first, second] = bytes;
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const even = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  const text = bigEndian
    ? even.swap16().toString('utf16le')
    : littleEndian
      ? even.toString('utf16le')
      : bytes.toString();
  return text
    .replace(/[\ufeff\u200b]|\cZ/g, '')
    .split(/[\r\n\u2028\u0085]+/)
    .map((line) => line.trim().replace(/^\d+\) +/, ''))
    .filter(Boolean);
}

/** Also the brackets of a JSON or Python list. */
function unquote(text: string): string {
  return text.replace(/^\[?["'“‘](.*)["'”’]\]?$/, '$1').replace(/^[[\]]$/, '');
}
