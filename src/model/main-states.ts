import { JOB_STATES, type JobState } from './job-state.portable.js';

/** The states that always show. The others show on request, or when they hold jobs. */
export const MAIN_STATES: readonly JobState[] = JOB_STATES.slice(0, 4);
export const OTHER_STATES = JOB_STATES.filter((state) => !MAIN_STATES.includes(state));
