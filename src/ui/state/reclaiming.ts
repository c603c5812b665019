import type { Job } from '../../model/job.js';
import { claimsNeedingTimeout } from '../../monitor/visibility-timeout.js';
import { prepare } from './dialog.js';
import { newPrompt } from './line-editor.js';
import type { UiState } from './state.js';

/** The running jobs that are judged against the visibility timeout. */
export function claimsInScope({ status, scope }: UiState): Job[] {
  return status ? claimsNeedingTimeout(status.overview, scope) : [];
}

export function startReclaim(state: UiState): UiState {
  const untimed = state.status?.overview.visibilityTimeoutMs === undefined && claimsInScope(state).length > 0;
  return untimed ? askForTimeout(state) : askForSuspects(state);
}

export function askForTimeout(state: UiState): UiState {
  return { ...state, dialog: { kind: 'timeout' }, prompt: newPrompt('timeout') };
}

export function askForSuspects(state: UiState, timeoutMs?: number): UiState {
  return prepare(state, 'Reclaim', (id) => ({ kind: 'suspects', id, scope: state.scope, timeoutMs }));
}
