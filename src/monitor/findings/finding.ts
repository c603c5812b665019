import type { JobState } from '../../model/job-state.portable.js';
import { shellQuoted } from '../../util/text.js';
import { CHANGE_CODES, type Trait } from '../changes/evidence.js';

/** The codes of all findings. They are released names, which monitoring checks depend on. */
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
  /** A summary in a few words, which the console shows on a line under its header. */
  brief: string;
  /** The rest of the sentence that `brief` begins. */
  detail: string;
  /** Advice on how to fix the problem. It usually names a keyboard key to press or a command to run. */
  fix: string;
  /** A short text that names the keyboard key that fixes the problem. The console shows this text after `brief`. */
  hint?: string;
  /** The ids of the affected jobs. A finding about very many jobs, or about no job, has none. */
  ids?: string[];
  /** Set if the finding is a change, such as a new error. The other findings describe the present state. */
  change?: ChangeFacts;
}

export interface ChangeFacts {
  since: number;
  /** Undefined while the change goes on. */
  until: number | undefined;
  functions: string[];
  /** The queues that the change's jobs are in, and the queues that wait because of it. */
  queues: string[];
  count: number;
  /** True if `count` comes from a sample. */
  estimated: boolean;
  /** Selects exactly the jobs of the change. */
  select: { state: JobState; filter: string };
  /** A few words for the title of the list of those jobs. */
  title: string;
  shared: Trait[];
  /** The number of healthy jobs with which the change's jobs were compared. */
  compared: number;
  /** One value for each equal part of the time between `from` and now. */
  timeline: { label: string; from: number; values: number[] };
}

/** Puts the changes and the other findings in one list, errors first. Each keeps its order among its own kind. */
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

/** Identifies a finding from one poll to the next. Its wording cannot do that, because it has counts and ages. */
export function findingKey({ code, change }: Finding): string {
  return change ? `${code} ${change.select.filter.replace(/ (since|before):\S+/g, '')}` : code;
}

const IDS_IN_ADVICE = 10;

/** Returns the first ids or names as the arguments of a command. The finding names the others once those are fixed. */
export function idsForCommand(ids: string[], flag = ''): string {
  const shown = ids.slice(0, IDS_IN_ADVICE);
  // An id that begins with a dash would be read as a flag.
  const guard = !flag && shown.some((id) => id.startsWith('-')) ? ['--'] : [];
  return [...guard, ...shown.map((id) => flag + shellQuoted(id))].join(' ');
}
