// Reads job ids from the arguments and from standard input.
import { buffer } from 'node:stream/consumers';
import type { JobRef } from '../../model/job.js';
import { expandShortIds, locate } from '../../monitor/lists/find-by-id.js';
import type { Monitor } from '../../monitor/monitor.js';
import { isDefined } from '../../util/collections.js';
import { decodeSaved } from '../../util/files.js';
import { Problem, UsageProblem } from '../../util/problem.js';
import { connect } from '../connect.js';
import type { Flags } from './flags.js';
import { idsInCsv, idsInJson, idsInOwnText, linesOf, unquote } from './saved-lists.js';

export const WHOLE_ID =
  "Give the whole id, or the eight hex digits that the console shows for a UUID. To search by part of an id, run `rqtop jobs --filter PART`. For a reliable queue's job, add -q NAME.";

export const STANDARD_INPUT = '-';
const SEPARATORS = /[\s,;]+/;

/** Returns the ids in a command's arguments, without duplicates. The argument `-` reads ids from standard input. */
export async function readIds(monitor: Monitor, args: string[]): Promise<string[]> {
  const bare = (text: string): string =>
    monitor.backends.map((backend) => backend.idInKey(text)).find(isDefined) ?? text;
  const piped = args.includes(STANDARD_INPUT) ? await pipedIds(monitor, bare) : [];
  const given = args.flatMap((arg) => (arg === STANDARD_INPUT ? piped : [arg])).filter(Boolean);
  return [...new Set(await expandShortIds(monitor, given.map(bare)))];
}

async function pipedIds(monitor: Monitor, bare: (text: string) => string): Promise<string[]> {
  const text = decodeSaved(await buffer(process.stdin));
  const lines = linesOf(text);
  const structured = idsInJson(text, lines) ?? idsInOwnText(lines) ?? idsInCsv(text, lines);
  if (structured) return structured;
  // An id from an older RQ version may contain spaces, so the line `a b` can be one id or two. First look for a job
  // with the id `a b`. Split the line into `a` and `b` only if there is no such job.
  const spaced = lines.filter((line) => SEPARATORS.test(line)).map((line) => bare(unquote(line)));
  const whole = await locate(monitor, spaced, { recordless: false });
  return lines
    .flatMap((line) => (whole.has(bare(unquote(line))) ? [line] : line.split(SEPARATORS)))
    .map(unquote);
}

/** Connects and finds the job, for a command that takes exactly one job id. */
export async function theOneJob(
  command: string,
  args: string[],
  flags: Flags,
): Promise<{ monitor: Monitor; ref: JobRef }> {
  const usage = new UsageProblem(`${command} takes one job id. \`rqtop jobs\` lists them.`);
  if (args.length !== 1) throw usage;
  const monitor = await connect(flags, { showsStuck: true });
  const [id, another] = await readIds(monitor, args);
  if (id === undefined || another !== undefined) throw usage;
  const ref = (await locate(monitor, [id])).get(id);
  if (!ref) throw new Problem(`No such job on ${monitor.title}: ${id}\n${WHOLE_ID}`);
  return { monitor, ref };
}
