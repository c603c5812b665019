import type { ActionOptions, WorkerCommand } from '../../model/action.js';
import type { Progress } from '../../model/progress.js';
import type { Plan } from '../../monitor/plan.js';
import type { Suspects } from '../../monitor/suspects.js';
import type { Effect } from './events.js';
import { type UiState, withEffect } from './state.js';

export interface ConfirmDialog {
  kind: 'confirm';
  id: number;
  plan: Plan;
  /** What was chosen, in words. */
  subject: string;
  caveats: string[];
  limit?: number | undefined;
  rate?: number | undefined;
  /** The count, where it has to be typed. */
  typed: string;
}

export interface ReclaimDialog {
  kind: 'reclaim';
  suspects: Suspects;
  options: ActionOptions;
  caveats: string[];
  scroll: number;
}

/** `id` ties a slow answer to the dialog that asked for it. */
export type Dialog =
  | { kind: 'preparing'; id: number; title: string }
  | ConfirmDialog
  | ReclaimDialog
  | { kind: 'timeout' }
  | { kind: 'command'; command: WorkerCommand }
  | { kind: 'progress'; title: string; progress: Progress; stopping: boolean }
  | { kind: 'report'; title: string; lines: string[] };

export function closeDialog(state: UiState): UiState {
  return { ...state, dialog: undefined };
}

/** Opens a dialog, and asks for the effect whose answer it will take. */
export function openDialog(
  state: UiState,
  dialog: (id: number) => Dialog,
  effect: (id: number) => Effect,
): UiState {
  const id = state.lastDialogId + 1;
  return withEffect({ ...state, lastDialogId: id, dialog: dialog(id) }, effect(id));
}

/** Opens a dialog that has nothing to show until its effect answers. */
export function prepare(state: UiState, title: string, effect: (id: number) => Effect): UiState {
  return openDialog(state, (id) => ({ kind: 'preparing', id, title }), effect);
}

export function confirmDialog(id: number, plan: Plan, subject: string, caveats: string[]): ConfirmDialog {
  return { kind: 'confirm', id, plan, subject, caveats, typed: '' };
}
