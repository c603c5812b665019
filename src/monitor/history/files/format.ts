// The lines of the history files. docs/history.md describes this format, and later releases must be able to read it.
// All times are milliseconds since 1970, by Redis's clock.
import { HOUR_MS, MINUTE_MS } from '../../../util/time.js';
import type { Patch } from './tables.js';

/** Raise this version only if an older release would misread the new format. A new field or type of line is safe. */
export const FORMAT_VERSION = 1;
/** A complete sample is written this often. A damaged line can spoil only the samples before the next complete one. */
export const COMPLETE_EVERY_MS = 15 * MINUTE_MS;
/**
 * When recording starts, the jobs that ended up to this long ago are counted too. An operator usually opens the console
 * after the first failures, and a requeue is about to erase those failures.
 */
export const BACKFILL_MS = HOUR_MS;
/** The code of the problem that is recorded while Redis does not answer. */
export const UNREACHABLE = 'unreachable';

/** The first line of every file. */
export interface Header {
  type: 'header';
  version: number;
  server: string;
  prefix: string;
  /** The values of `-q` that the recorder was started with. The list is empty if all queues were recorded. */
  queues: string[];
}

/** The totals of all queues in one sample. Null means unknown. */
export interface TotalsLine {
  type: 'totals';
  time: number;
  /** The time of the recorder's previous sample. It equals `time` if nothing was recorded just before this sample. */
  from: number;
  /** The usual time between two samples of this recorder. */
  every: number;
  pending: number | null;
  running: number | null;
  workers: number | null;
  oldestSeconds: number | null;
  /** The runs that finished between `from` and `time`. */
  finished: number | null;
  failed: number | null;
  /** True if `finished` and `failed` may not be exact. */
  estimated?: true | undefined;
}

/** One sample of the queues, the workers and the findings. */
export interface StateLine {
  type: 'state';
  time: number;
  /** The time of the sample that `tables` is relative to. It is null if the line is complete in itself. */
  after: number | null;
  tables: Record<string, Patch>;
}

/** The runs of one function in one queue. `runMs` and `waitMs` are the times of a few typical runs. */
export type FunctionRuns = [
  func: string,
  queue: string,
  finished: number,
  failed: number,
  workedMs: number,
  runMs: number[],
  waitMs: number[],
];

export type CauseCount = [id: string, type: string, pattern: string, func: string, count: number];

/** Some of the runs that ended in one minute. The lines of one recorder for the same minute must be added up. */
export interface RunsLine {
  type: 'runs';
  /** When the line was written. All its runs had ended by then. */
  time: number;
  minute: number;
  functions: FunctionRuns[];
  causes: CauseCount[];
  /** True if the counts come from a sample of the jobs. */
  estimated?: true | undefined;
}

/** The latest knowledge about a finding, or about an outage of Redis. The line is written again when it changes. */
export interface ProblemLine {
  type: 'problem';
  /** Identifies the problem. A problem that ends and comes back later has the same key. */
  key: string;
  /** The finding's code, or `unreachable` for an outage. */
  code: string;
  /** When the recorder made this observation. */
  time: number;
  since: number;
  /** Null while the problem goes on. */
  until: number | null;
  message: string;
  /** How many jobs the problem affects, or 0 if the finding has no count. */
  count: number;
  queues: string[];
}

export interface WorkerLine {
  type: 'worker';
  time: number;
  change: 'started' | 'stopped' | 'died';
  name: string;
  bornAt: number | null;
  queues: string[];
}

/** The totals of an action so far. The last line with the same `run` is the complete one. */
export interface ActionLine {
  type: 'action';
  run: string;
  /** When the action began. */
  time: number;
  user: string;
  action: string;
  done: number;
  skipped: number;
  /** What was done, as a sentence. */
  summary: string;
  /** The error message, if Redis refused a batch or did not answer. */
  trouble?: string | undefined;
  /** What happened to the jobs after a requeue, if rqtop followed them. */
  outcome?: string | undefined;
}

export type EventLine = ProblemLine | WorkerLine | ActionLine;

/**
 * Each recorder writes two files an hour. The `timeline` file is small, so that weeks of them can be read at once. A
 * `detail` file is read only to replay a time in its hour.
 */
export interface LinesOf {
  timeline: TotalsLine | EventLine;
  detail: StateLine | RunsLine;
}

export type Part = keyof LinesOf;
export type Line = LinesOf[Part];

/** Each type of line, with the fields that a reader relies on. A line without them is damaged. */
const REQUIRED: Record<Line['type'], Record<string, string>> = {
  totals: { time: 'number', from: 'number', every: 'number' },
  state: { time: 'number', tables: 'object' },
  runs: { time: 'number', minute: 'number', functions: 'lists', causes: 'lists' },
  problem: {
    key: 'string',
    code: 'string',
    time: 'number',
    since: 'number',
    message: 'string',
    queues: 'list',
  },
  worker: { time: 'number', change: 'string', name: 'string', queues: 'list' },
  action: { run: 'string', time: 'number', user: 'string', action: 'string', summary: 'string' },
};

/** Tells a line's type from its start, because parsing a long line is slow. */
export function isOfType(line: string | Buffer, type: Line['type']): boolean {
  const start = `{"type":"${type}"`;
  return line.slice(0, start.length).toString() === start;
}

/** Says whether a parsed line can be used. A line of an unknown type comes from a later release, and is no damage. */
export function judgeLine(value: unknown): 'usable' | 'unknown' | 'damaged' {
  const fields = (value ?? {}) as Record<string, unknown>;
  if (typeof fields.type !== 'string') return 'damaged';
  if (!Object.hasOwn(REQUIRED, fields.type)) return 'unknown';
  const required = REQUIRED[fields.type as Line['type']];
  for (const name in required) if (!isOfKind(fields[name], required[name]!)) return 'damaged';
  return 'usable';
}

function isOfKind(value: unknown, kind: string): boolean {
  if (kind === 'list') return Array.isArray(value);
  if (kind === 'lists') return Array.isArray(value) && value.every(Array.isArray);
  return value !== null && typeof value === kind;
}
