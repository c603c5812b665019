import { DEMO_DEFAULTS } from '../../demo/settings.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import { LAYOUTS } from '../../model/queue.js';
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
  limit,
  listenAddress,
  oneOf,
  queueName,
  rate,
  share,
} from './flag-values.js';

export interface FlagSpec {
  short?: string;
  /** How the help names its value. A flag with none is a switch. */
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
    help: "The server; else RQ_REDIS_URL, REDIS_URL, the config file's, localhost",
  },
  server: { value: 'NAME', help: 'A server that the config file names' },
  config: {
    short: 'c',
    value: 'MODULE',
    help: "Take the server from a Python module of RQ's or Django's settings",
  },
  prefix: { value: 'PREFIX', parse: checkPrefix, help: "How RQ's keys begin; else RQ_KEY_PREFIX, rq" },
  passwordFile: { value: 'FILE', help: 'Read the password from a file' },
  queue: {
    short: 'q',
    value: 'NAME',
    repeats: true,
    help: 'Only this queue, or those that a glob matches; it repeats',
  },
  interval: {
    short: 'i',
    value: 'SECONDS',
    parse: duration,
    help: `How often the console polls (${DEFAULT_INTERVAL_S}), or info repeats`,
  },
  readOnly: { help: 'Refuse every write' },
  json: { help: 'Print one JSON value' },
  layout: {
    value: LAYOUT_CHOICES.join('|'),
    parse: oneOf(LAYOUT_CHOICES),
    help: 'Which layouts to look for',
  },
  visibilityTimeout: {
    value: 'DURATION',
    parse: duration,
    help: "When a reliable queue's claim counts as stuck",
  },
  reveal: { help: 'Show passwords and other secrets in jobs' },
  help: { short: 'h', help: 'Show help, for rqtop or for one command' },
  version: { help: 'Show the version' },

  dryRun: { help: 'Show the plan and change nothing' },
  yes: { short: 'y', help: 'Do not ask' },
  all: { short: 'a', help: 'Every job in the state' },
  filter: { value: 'FILTER', parse: filter, help: 'Only jobs that match' },
  cause: { value: 'ID', parse: cause, help: 'Only the jobs of this error group' },
  state: { value: 'STATE', parse: oneOf(JOB_STATES), help: JOB_STATES.join(', ') },
  limit: { value: 'N', parse: limit, help: 'At most N jobs; 0 is all' },
  rate: { value: 'N', parse: rate, help: 'At most N jobs a second' },
  atFront: { help: 'To the front of the queue' },
  to: { value: 'QUEUE', parse: queueName, help: 'To this queue' },
  timeout: { value: 'DURATION', parse: duration, help: 'Give the jobs this timeout' },
  emptyQueue: { value: 'NAME', help: 'Remove a queue that holds no job' },
  by: { value: GROUPINGS.join('|'), parse: oneOf(GROUPINGS), help: 'What a row is (function)' },
  window: {
    value: 'DURATION',
    parse: duration,
    help: `How far back to look (${formatDuration(DEFAULT_WINDOW_MS)})`,
  },
  memory: { help: "Also estimate each row's bytes in Redis" },
  exact: { help: 'Read every job, where a sample would be quicker' },
  guard: { help: 'Send five first, and stop if they fail again' },
  noUndo: { help: 'Keep no journal, so that this cannot be undone' },
  list: { help: 'List the actions that have a journal' },
  since: { value: 'DURATION', parse: duration, help: 'Only failures and actions this recent' },
  requeue: { help: 'Put stuck jobs straight back, whatever their retries' },
  force: { help: 'Also take the jobs that are left out because they might run twice' },
  every: { value: 'DURATION', parse: duration, help: 'Keep sweeping; needs --yes' },
  duration: { value: 'SECONDS', parse: duration, help: 'Resume by itself after this long' },
  deep: { help: 'Also scan for jobs in no list, and ids with no hash' },
  maxWait: { value: 'DURATION', parse: duration, help: "A finding if a queue's next job has waited longer" },
  maxFailed: { value: 'N', parse: parseWholeNumber, help: 'A finding if a queue has more failed jobs' },
  listen: {
    value: '[HOST:]PORT',
    parse: listenAddress,
    help: 'Serve them over HTTP, by default on loopback',
  },
  noWorkerNames: { help: "Sum the workers' series" },
  raw: { short: 'r', help: "Print the lines of rq's own info --raw" },
  onlyQueues: { short: 'Q', help: 'Leave out the workers' },
  onlyWorkers: { short: 'W', help: 'Leave out the queues' },
  byQueue: { short: 'R', help: 'List the workers by queue' },

  workers: {
    value: 'N',
    parse: parseWholeNumber,
    help: `Workers on the busy queues (${DEMO_DEFAULTS.workers})`,
  },
  latency: {
    value: 'MS',
    parse: parseWholeNumber,
    help: `About how long a job takes, in milliseconds (${DEMO_DEFAULTS.latencyMs})`,
  },
  failRate: {
    value: 'SHARE',
    parse: share,
    help: `The share of jobs that fail, from 0 to 1 (${DEMO_DEFAULTS.failRate})`,
  },
  hangRate: {
    value: 'SHARE',
    parse: share,
    help: `The share of jobs that hang until their timeout (${DEMO_DEFAULTS.hangRate})`,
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

export const GLOBAL_FLAGS: FlagName[] = [
  'url',
  'server',
  'config',
  'prefix',
  'passwordFile',
  'queue',
  'interval',
  'readOnly',
  'json',
  'layout',
  'visibilityTimeout',
  'reveal',
  'help',
  'version',
];
export const WRITE_FLAGS: FlagName[] = ['dryRun', 'yes', 'noUndo'];

export function spelling(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** --filter and --cause as one filter. */
export function filterOf(flags: Flags): string | undefined {
  if (flags.cause === undefined) return flags.filter;
  if ((flags.state ?? 'failed') !== 'failed')
    throw new UsageProblem('--cause selects failed jobs. Leave out --state.');
  return `cause:${flags.cause} ${flags.filter ?? ''}`.trimEnd();
}
