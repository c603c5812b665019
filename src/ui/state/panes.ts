import { JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import { MAIN_STATES } from '../../model/job.js';
import { digitOf } from '../../monitor/console-keys.js';
import type { PaneId } from './places.js';
import type { UiState } from './state.js';

/**
 * Each of these job states always has its own pane. All other states, such as `pending`, use the first job pane, which
 * shows one of them at a time.
 */
const FIXED_JOB_PANES: JobState[] = MAIN_STATES.slice(1);
export const FIRST_PANE_STATES = JOB_STATES.filter((state) => !FIXED_JOB_PANES.includes(state));
export const SUMMARY_PANES: PaneId[] = ['queues', 'workers'];

export function jobPanes({ firstPane }: UiState): JobState[] {
  return [firstPane, ...FIXED_JOB_PANES];
}

/** Returns the panes in the order in which Tab visits them. */
export function allPanes(state: UiState): PaneId[] {
  return [...SUMMARY_PANES, ...jobPanes(state)];
}

export function keyOfPane(pane: PaneId): string {
  return pane === 'queues' ? '0' : pane === 'workers' ? 'w' : digitOf(pane);
}
