// The types of the console's panes, lists and screens.
import type { JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';

/** The user's scroll position and search in a document. */
interface Reading {
  /** Undefined until the user scrolls, so that each document can choose the line at which it opens. */
  scroll?: number;
  search?: string | undefined;
  /** The index of the line that contains the current search match. */
  match?: number;
}

/**
 * A screen that lists the error groups (`errors`), or the jobs of one error group (`group`). Both screens use the same
 * filter as the Failed pane. `filterBefore` is the value that this filter had when the screen opened, and Esc restores
 * that value. `openCauseId` is the id of the group that is expanded to show the similar errors that it contains.
 */
export type ErrorScreen = (
  { kind: 'errors'; openCauseId?: string | undefined } | { kind: 'group'; causeId: string; title: string }
) & {
  filterBefore: string | undefined;
};

/**
 * A screen that shows a list. The `top` screen has one row for each function, queue or worker, with counts of its jobs.
 * When the user opens one of these rows, the `row` screen lists the jobs that were counted in the row. The `row` screen
 * shows the jobs of one state at a time, such as the failed jobs. The `row` screen is also used to list the jobs of a
 * finding (a problem that rqtop has found).
 */
export type ListScreen =
  | ErrorScreen
  | { kind: 'top' | 'findings' | 'history' }
  | { kind: 'row'; state: JobState; filter: string; title: string; typedFilter?: string | undefined }
  | { kind: 'tree'; ref: JobRef };

/** One section of the keymap, in the form that the help screen shows. */
export interface HelpSection {
  title: string;
  entries: [keys: string, help: string][];
}

export type Screen =
  | ({ kind: 'job'; ref: JobRef; allFrames?: boolean } & Reading)
  | ({ kind: 'worker'; name: string } & Reading)
  | ({ kind: 'cron' } & Reading)
  | ({ kind: 'help'; sections: HelpSection[] } & Reading)
  | ListScreen;

export type PaneId = 'queues' | 'workers' | JobState;
/** The `group` list has the jobs of one error group. The `row` list has the jobs of one row of the `top` screen. */
export type JobListId = JobState | 'group' | 'row';
/** A table is a list that has a header, and whose rows are all in memory. */
export const TABLES = ['queues', 'workers', 'errors', 'top', 'findings', 'history'] as const;
export type TableId = (typeof TABLES)[number];
export type ListId = JobListId | TableId | 'tree';

export interface Size {
  columns: number;
  rows: number;
}

/**
 * The marked jobs, indexed by `refKey`. Only one list can have marks at a time. `seenAt` is the time when the first
 * marked job was read from Redis.
 */
export interface Marks {
  list: JobListId;
  refs: Map<string, JobRef>;
  seenAt: number;
}
