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
export type ListScreen = ({ kind: 'errors' } | { kind: 'group'; causeId: string; title: string }) & {
  filterBefore: string | undefined;
};

/** A part of the keymap, as the help shows it. */
export interface HelpSection {
  title: string;
  entries: [keys: string, help: string][];
}

export type Screen =
  | ({ kind: 'job'; ref: JobRef; allFrames?: boolean } & Reading)
  | ({ kind: 'worker'; name: string } & Reading)
  | ({ kind: 'findings' } & Reading)
  | ({ kind: 'help'; sections: HelpSection[] } & Reading)
  | ListScreen;

export type PaneId = 'queues' | 'workers' | JobState;
/** `group` is the jobs of one error group. */
export type JobListId = JobState | 'group';
export type ListId = PaneId | JobListId | 'errors';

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
