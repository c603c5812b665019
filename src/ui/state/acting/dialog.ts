import type { ActionOptions, ServerCommand } from '../../../model/action.js';
import type { Question } from '../../../model/actions/description.js';
import type { Following } from '../../../monitor/actions/follow.js';
import type { Plan } from '../../../monitor/actions/plan.js';
import type { StuckJobs } from '../../../monitor/actions/stuck-jobs.js';
import type { UndoPlan } from '../../../monitor/undo/undo.js';
import type { Progress } from '../../../util/progress.js';

export interface ConfirmDialog {
  kind: 'confirm';
  id: number;
  plan: Plan;
  /** A description of the chosen jobs, such as "The marked jobs". */
  subject: string;
  caveats: string[];
  /** A warning that is computed from the selected row alone, without reading from Redis. */
  warning?: string | undefined;
  limit?: number | undefined;
  rate?: number | undefined;
  /** The digits that the operator has typed, for an action that is confirmed by typing the number of jobs. */
  typed: string;
}

export interface ReclaimDialog {
  kind: 'reclaim';
  id: number;
  /** True while the stuck jobs are being read again. */
  isRefreshing?: boolean;
  stuck: StuckJobs;
  options: ActionOptions;
  caveats: string[];
  scroll: number;
}

export interface UndoPreview {
  count: number;
  question: Question;
  warnings: string[];
}

interface UndoDialog {
  kind: 'undo';
  plan: UndoPlan;
  usual: UndoPreview;
  /**
   * A preview of the undo with the force option turned on. With that option, the undo also restores jobs that might
   * then run twice. Undefined if there are no such jobs.
   */
  forced: UndoPreview | undefined;
}

export function shownUndo({ plan, usual, forced }: UndoDialog): UndoPreview {
  return (plan.force && forced) || usual;
}

export interface ReportDialog {
  kind: 'report';
  title: string;
  lines: string[];
}

/**
 * An action that is writing to Redis now. The console shows the action's progress on a line above the footer, and the
 * user can keep using the keyboard in the meantime.
 */
export interface Running {
  title: string;
  progress: Progress;
  stopping: boolean;
  /**
   * True from the moment the user confirms the action until the user presses another key. While this value is true, Esc
   * stops the action instead of going back to the previous screen. Always false for an action on a single job.
   */
  stopsOnEsc: boolean;
  following?: Following;
}

/** `id` identifies a dialog. When slow background work ends, only the dialog that asked for it gets the result. */
export type Dialog =
  | { kind: 'preparing'; id: number; title: string }
  | ConfirmDialog
  | ReclaimDialog
  | UndoDialog
  | { kind: 'timeout' }
  | { kind: 'command'; command: ServerCommand }
  | { kind: 'quit' }
  | ReportDialog;

export function confirmDialog(id: number, plan: Plan, subject: string, caveats: string[]): ConfirmDialog {
  return { kind: 'confirm', id, plan, subject, caveats, typed: '' };
}
