import { type JobRef, refKey } from '../../../model/job.js';
import { activeList, isJobList, selectedJob, viewOf } from '../lists.js';
import { move } from '../movement.js';
import type { JobListId } from '../places.js';
import { prepare, type UiState } from '../state.js';

export function withMarks(
  state: UiState,
  list: JobListId,
  refs: Map<string, JobRef>,
  seenAt: number,
): UiState {
  return { ...state, marks: refs.size > 0 ? { list, refs, seenAt } : undefined };
}

export function toggleMark(state: UiState): UiState {
  const [list, selected] = [activeList(state), selectedJob(state)];
  if (!isJobList(list) || !selected) return state;
  const marks = activeMarks(state);
  const refs = new Map(marks?.refs);
  const key = refKey(selected.job.ref);
  if (!refs.delete(key)) refs.set(key, { ...selected.job.ref, seenAt: selected.seenAt });
  return move(withMarks(state, list, refs, marks?.seenAt ?? selected.seenAt), 1);
}

export function markAll(state: UiState): UiState {
  const list = activeList(state);
  if (!isJobList(list)) return state;
  return prepare(state, 'Mark all', (id) => ({ kind: 'mark-all', id, list, view: viewOf(state, list) }));
}

export function activeMarks(state: UiState): UiState['marks'] {
  return state.marks?.list === activeList(state) ? state.marks : undefined;
}
