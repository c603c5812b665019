import { DEMO_DEFAULTS } from '../../demo/settings.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import { LAYOUTS } from '../../model/queue.js';
import { DEFAULT_KEEP_MS } from '../../monitor/history/files/tidy.js';
import { DEFAULT_WINDOW_MS } from '../../monitor/top/load.js';
import { GROUPINGS } from '../../monitor/top/rows.js';
import { checkPrefix } from '../../redis/target.js';
import { formatDuration } from '../../util/format.js';
import { parseWholeNumber } from '../../util/parse.js';
import { UsageProblem } from '../../util/problem.js';
import {
  cause,
  duration,
  filter,
  keep,
  limit,
  listenAddress,
  milliseconds,
  oneOf,
  pastTime,
  queueName,
  rate,
  share,
} from './flag-values.js';

export interface FlagSpec {
  short?: string;
  /** The placeholder that the help shows for the flag's value. It is absent if the flag takes no value. */
  value?: string;
  repeats?: true;
  parse?: (text: string, flag: string) => unknown;
  help: string;
}

export const DEFAULT_INTERVAL_S = 1;
const LAYOUT_CHOICES = [...LAYOUTS, 'all'] as const;

export const FLAGS = {
  url: {
    short: 'u',
    value: 'URL',
    repeats: true,
    help: 'The server. By default: RQ_REDIS_URL, REDIS_URL, the config file, or localhost',
  },
  server: { value: 'NAME', help: 'A server from the config file' },
  config: {
    short: 'c',
    value: 'MODULE',
    help: 'Read the server from a Python settings module of RQ or Django',
  },
  prefix: {
    value: 'PREFIX',
    parse: checkPrefix,
    help: "The prefix of RQ's keys. By default: RQ_KEY_PREFIX, or rq",
  },
  passwordFile: { value: 'FILE', help: 'Read the password from a file' },
  queue: {
    short: 'q',
    value: 'NAME',
    repeats: true,
    help: 'Only this queue, or those that match a pattern. May be given several times',
  },
  interval: {
    short: 'i',
    value: 'SECONDS',
    parse: duration,
    help: `Refresh this often. The console's default is ${DEFAULT_INTERVAL_S}`,
  },
  readOnly: { help: 'Refuse every write' },
  json: { help: 'Print JSON' },
  layout: {
    value: LAYOUT_CHOICES.join('|'),
    parse: oneOf(LAYOUT_CHOICES),
    help: 'Which kinds of queue to look for',
  },
  visibilityTimeout: {
    value: 'DURATION',
    parse: duration,
    help: 'In a reliable (non-RQ) queue, a job that runs longer than this is stuck',
  },
  history: { value: 'DIR', help: 'The folder of the history. By default: ~/.local/state/rqtop/history' },
  noHistory: { help: 'Do not record or read the history' },
  reveal: { help: 'Show passwords and other secrets in jobs' },
  help: { short: 'h', help: 'Show help, for rqtop or for one command' },
  version: { help: 'Show the version' },

  dryRun: { help: 'Show the plan and change nothing' },
  yes: { short: 'y', help: 'Do not ask for confirmation' },
  all: { short: 'a', help: 'All jobs in the chosen state' },
  filter: { value: 'FILTER', parse: filter, help: 'Only jobs that match this filter' },
  cause: { value: 'ID', parse: cause, help: 'Only the jobs of this error group' },
  state: { value: 'STATE', parse: oneOf(JOB_STATES), help: JOB_STATES.join(', ') },
  limit: { value: 'N', parse: limit, help: 'At most N jobs. 0 means no limit' },
  rate: { value: 'N', parse: rate, help: 'At most N jobs a second' },
  atFront: { help: 'Put the jobs at the front of the queue' },
  to: { value: 'QUEUE', parse: queueName, help: 'Put the jobs in this queue' },
  timeout: { value: 'DURATION', parse: duration, help: 'Give the jobs this timeout' },
  emptyQueue: { value: 'NAME', help: 'Remove an empty queue' },
  leftovers: { help: 'Remove the keys and entries that belong to no job or worker' },
  worker: {
    value: 'NAME',
    repeats: true,
    help: 'Remove the record of a dead worker, so that its name is free',
  },
  by: {
    value: GROUPINGS.join('|'),
    parse: oneOf(GROUPINGS),
    help: 'Group the rows by this. The default is function',
  },
  window: {
    value: 'DURATION',
    parse: duration,
    help: `How far back to look. The default is ${formatDuration(DEFAULT_WINDOW_MS)}`,
  },
  memory: { help: "Also estimate how much of Redis's memory each row uses" },
  exact: { help: 'Read every job, and not just a sample' },
  guard: { help: 'Requeue five jobs first, and stop if they fail again' },
  noUndo: { help: 'Keep no journal, so that this cannot be undone' },
  list: { help: 'List the actions that can be undone' },
  since: { value: 'TIME', parse: pastTime, help: 'Only what happened after this time, such as 2h or 14:05' },
  until: { value: 'TIME', parse: pastTime, help: 'Only what happened before this time' },
  at: { value: 'TIME', parse: pastTime, help: 'Show what was recorded at this time. It works without Redis' },
  keep: {
    value: 'DURATION',
    parse: keep,
    help: `Remove history that is older than this. The default is ${formatDuration(DEFAULT_KEEP_MS)}`,
  },
  unit: { help: 'Print a systemd unit that runs this command' },
  ignore: {
    value: 'CODE',
    repeats: true,
    help: 'Leave out the findings with this code. May be given several times',
  },
  host: { value: 'HOST', help: 'All the workers on this host' },
  requeue: { help: 'Put stuck jobs back in their queues, even with no retries left' },
  fail: { help: 'Move stuck jobs to Failed, even with retries left' },
  force: { help: 'Include the jobs that rqtop would skip because they might run twice' },
  every: {
    value: 'DURATION',
    parse: duration,
    help: 'The time between two rounds of an action (needs --yes), or between two samples of record (10s)',
  },
  duration: { value: 'SECONDS', parse: duration, help: 'Resume the workers automatically after this long' },
  deep: { help: 'Also scan Redis for jobs that are in no list, for ids with no hash, and for leftovers' },
  maxWait: {
    value: 'DURATION',
    parse: duration,
    help: 'Report a queue whose next job has waited longer than this',
  },
  maxFailed: { value: 'N', parse: parseWholeNumber, help: 'Report a queue that has more than N failed jobs' },
  listen: {
    value: '[HOST:]PORT',
    parse: listenAddress,
    help: 'Serve the metrics over HTTP. The default host is loopback',
  },
  noWorkerNames: { help: 'Add up the metrics of all workers, instead of labeling them by name' },
  raw: { short: 'r', help: 'Print the same lines as `rq info --raw`' },
  onlyQueues: { short: 'Q', help: 'Leave out the workers' },
  onlyWorkers: { short: 'W', help: 'Leave out the queues' },
  byQueue: { short: 'R', help: 'List the workers by queue' },

  workers: {
    value: 'N',
    parse: parseWholeNumber,
    help: `Number of workers on the busy queues (default ${DEMO_DEFAULTS.workers})`,
  },
  latency: {
    value: 'MS',
    parse: milliseconds,
    help: `About how long a job takes, in milliseconds or with a unit (default ${DEMO_DEFAULTS.latencyMs})`,
  },
  failRate: {
    value: 'SHARE',
    parse: share,
    help: `The share of jobs that fail, from 0 to 1 (default ${DEMO_DEFAULTS.failRate})`,
  },
  hangRate: {
    value: 'SHARE',
    parse: share,
    help: `The share of jobs that hang until their timeout (default ${DEMO_DEFAULTS.hangRate})`,
  },
} as const satisfies Record<string, FlagSpec>;

export type FlagName = keyof typeof FLAGS;

type ValueOf<Spec> = Spec extends { repeats: true }
  ? string[]
  : Spec extends { parse: (...args: never[]) => infer Value }
    ? Value | undefined
    : Spec extends { value: string }
      ? string | undefined
      : boolean;

/** Durations are in milliseconds. */
export type Flags = { [Name in FlagName]: ValueOf<(typeof FLAGS)[Name]> };

/** These flags choose the server. They also choose whether rqtop reads RQ queues, reliable queues or both. */
export const SERVER_FLAGS: FlagName[] = ['url', 'server', 'config', 'prefix', 'passwordFile', 'layout'];
export const HISTORY_FLAGS: FlagName[] = ['history', 'noHistory'];
/**
 * Every command accepts these flags, so that one shell alias can pass them to all commands. A command's help shows only
 * the flags that the command uses.
 */
export const GLOBAL_FLAGS: FlagName[] = [
  ...SERVER_FLAGS,
  ...HISTORY_FLAGS,
  ...(['queue', 'interval', 'readOnly', 'json', 'visibilityTimeout', 'reveal', 'help', 'version'] as const),
];
export const WRITE_FLAGS: FlagName[] = ['dryRun', 'yes', 'readOnly'];

export function spelling(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Joins --filter and --cause into one filter. */
export function filterOf(flags: Flags): string | undefined {
  if (flags.cause === undefined) return flags.filter;
  if ((flags.state ?? 'failed') !== 'failed')
    throw new UsageProblem('--cause selects failed jobs. Leave out --state.');
  return `cause:${flags.cause} ${flags.filter ?? ''}`.trimEnd();
}
