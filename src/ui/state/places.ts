// Where the operator can be: the panes, lists and screens of the console.
import type { JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';

/** Where the operator is in a document. */
interface Reading {
  /** Undefined until they move, so that each document opens where it is most useful. */
  scroll?: number;
  search?: string | undefined;
  /** The line of the current match. */
  match?: number;
}

/** These share the filter of Failed, and Esc puts back the one that they were opened with. */
export type ErrorScreen = ({ kind: 'errors' } | { kind: 'group'; causeId: string; title: string }) & {
  filterBefore: string | undefined;
};

/** `row` is the jobs of one row of top, in one state. */
export type ListScreen =
  | ErrorScreen
  | { kind: 'top' }
  | { kind: 'row'; state: JobState; filter: string; title: string }
  | { kind: 'tree'; ref: JobRef };

/** A part of the keymap, as the help shows it. */
export interface HelpSection {
  title: string;
  entries: [keys: string, help: string][];
}

export type Screen =
  | ({ kind: 'job'; ref: JobRef; allFrames?: boolean } & Reading)
  | ({ kind: 'worker'; name: string } & Reading)
  | ({ kind: 'findings' | 'cron' } & Reading)
  | ({ kind: 'help'; sections: HelpSection[] } & Reading)
  | ListScreen;

export type PaneId = 'queues' | 'workers' | JobState;
/** `group` is the jobs of one error group, and `row` those of one row of top. */
export type JobListId = JobState | 'group' | 'row';
/** Lists that have a header, and whose rows are all in memory. */
export const TABLES = ['queues', 'workers', 'errors', 'top'] as const;
export type TableId = (typeof TABLES)[number];
export type ListId = JobListId | TableId | 'tree';

export interface Size {
  columns: number;
  rows: number;
}

/** By ref key, in one list at a time. `seenAt` is when the first was seen. */
export interface Marks {
  list: JobListId;
  refs: Map<string, JobRef>;
  seenAt: number;
}
