import type { JobState } from '../../model/job-state.portable.js';
import { shellQuoted } from '../../util/text.js';
import { CHANGE_CODES, type Trait } from '../changes/evidence.js';

/**
 * The codes of all findings. Do not rename a code: the codes are public, and users' monitoring checks depend on them.
 */
export const FINDING_CODES = [
  ...CHANGE_CODES,
  'stuck-jobs',
  'stranded-jobs',
  'failed-but-running',
  'blocked-deferred',
  'dependency-cycle',
  'no-worker',
  'no-scheduler',
  'held-jobs',
  'suspended',
  'idle-workers',
  'clock-skew',
  'dead-cron',
  'dead-workers',
  'unreachable-workers',
  'near-maxmemory',
  'evicting-keys',
  'wrong-type',
  'other-prefix',
  'max-wait',
  'max-failed',
  'unlisted-jobs',
  'unlisted-queues',
  'missing-hashes',
  'leftover-hashes',
  'leftovers',
  'stranded-ids',
  'lost-schedules',
  'expiring-schedules',
] as const;

export interface Finding {
  code: (typeof FINDING_CODES)[number];
  severity: 'error' | 'warning';
  /** A summary in a few words. The console shows it on a line below the header. */
  brief: string;
  /** The rest of the sentence that `brief` begins. */
  detail: string;
  /** Advice on how to fix the problem. It usually names a keyboard key to press or a command to run. */
  fix: string;
  /** A short text that says which key to press to fix the problem. The console shows this text after `brief`. */
  hint?: string;
  /**
   * The ids of the jobs that have the problem. The ids are left out if the finding is about very many jobs, or is not
   * about jobs.
   */
  ids?: string[] | undefined;
  /** The queue that the finding is about. It is set if each queue with this problem gets a finding of its own. */
  queue?: string | undefined;
  /**
   * Set if the finding reports a difference from the past, such as a new error. A finding without this field describes
   * the present state, such as a queue with no worker.
   */
  change?: ChangeFacts | undefined;
}

export interface ChangeFacts {
  since: number;
  /** When the problem ended, or undefined if the problem is still going on. */
  until: number | undefined;
  functions: string[];
  /** The queues of the jobs that have the problem, and the queues in which the problem makes other jobs wait. */
  queues: string[];
  count: number;
  /** True if `count` is an estimate from a sample of the jobs. */
  estimated: boolean;
  /** The values for `--state` and `--filter` that select exactly the jobs that have the problem. */
  select: { state: JobState; filter: string };
  /** A short title for the list of the jobs that have the problem. */
  title: string;
  shared: Trait[];
  /** rqtop compared the jobs that have the problem with jobs that ran normally. This is the number of normal jobs. */
  compared: number;
  /** The data for a chart. The time from `from` until now is split into equal parts, with one value for each part. */
  timeline: { label: string; from: number; values: number[] };
}

/**
 * Merges two lists of findings: errors first, then warnings, then warnings about problems that have ended. Within each
 * of these three groups, the findings keep their order, and `changes` come before `others`.
 */
export function rankFindings(changes: Finding[], others: Finding[]): Finding[] {
  const isOver = ({ change, severity }: Finding): boolean =>
    change?.until !== undefined && severity === 'warning';
  const rankOf = (finding: Finding): number => (finding.severity === 'error' ? 0 : isOver(finding) ? 2 : 1);
  return [...changes, ...others].sort((a, b) => rankOf(a) - rankOf(b));
}

/** The result of a check. An item is false where the check found no problem. */
export type Checked = (Finding | false)[];

export function describeFinding({ brief, detail }: Finding): string {
  return `${brief}${detail}.`;
}

export function describeWithSeverity(finding: Finding): string {
  return `${finding.severity}: ${describeFinding(finding)}`;
}

/**
 * Returns a key that stays the same for a finding from one poll to the next. The finding's text cannot be the key,
 * because the text contains counts and ages that keep changing.
 */
export function findingKey({ code, queue, change }: Finding): string {
  return change
    ? `${code} ${change.select.filter.replace(/ (since|before):\S+/g, '')}`
    : queue === undefined
      ? code
      : `${code} ${queue}`;
}

const IDS_IN_ADVICE = 10;

/**
 * Formats the first few ids or names as the arguments of a suggested command. After the user has fixed those jobs or
 * workers, the finding suggests a command with the next ids.
 */
export function idsForCommand(ids: string[], flag = ''): string {
  const shown = ids.slice(0, IDS_IN_ADVICE);
  // Without `--` before the ids, an id that begins with a dash would be read as a flag.
  const guard = !flag && shown.some((id) => id.startsWith('-')) ? ['--'] : [];
  return [...guard, ...shown.map((id) => flag + shellQuoted(id))].join(' ');
}
