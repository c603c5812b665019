import type { Job } from '../../model/job.js';
import { claimsJudgedByTimeout, untimed } from '../../monitor/visibility-timeout.js';
import { prepare } from './dialog.js';
import { newPrompt } from './line-editor.js';
import type { UiState } from './state.js';

/** The running jobs that are judged against the visibility timeout. */
export function claimsInScope({ status, scope }: UiState): Job[] {
  return status ? claimsJudgedByTimeout(status.overview, scope) : [];
}

export function startReclaim(state: UiState): UiState {
  const needsTimeout = state.status && untimed(state.status.overview, state.scope).claims.length > 0;
  return needsTimeout ? askForTimeout(state) : askForSuspects(state);
}

export function askForTimeout(state: UiState): UiState {
  return { ...state, dialog: { kind: 'timeout' }, prompt: newPrompt('timeout') };
}

export function askForSuspects(state: UiState, timeoutMs?: number): UiState {
  return prepare(state, 'Reclaim', (id) => ({ kind: 'suspects', id, scope: state.scope, timeoutMs }));
}
