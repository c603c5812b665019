import { keyOf } from '../model/actions/index.js';
import { JOB_STATES, type JobState } from '../model/job-state.portable.js';

/** Returns the digit key that opens the pane of a job state in the console. */
export function digitOf(state: JobState): string {
  return String(JOB_STATES.indexOf(state) + 1);
}

/**
 * Names for some of the console's keyboard keys. Other code uses them, for example to tell the operator what to press.
 */
export const PRESS = {
  requeue: keyOf('requeue')!.name,
  cancel: keyOf('cancel')!.name,
  delete: keyOf('delete')!.name,
  undo: 'u',
  move: keyOf('move')!.name,
  hold: keyOf('hold')!.name,
  release: keyOf('release')!.name,
  top: 't',
  tree: 'T',
  cron: '8',
  memory: 'M',
  reclaim: 'R',
  suspend: 'S',
  force: 'f',
  forceRisky: 'F',
  copy: 'y',
  frames: 'f',
  reveal: '*',
  filter: '/',
  findings: '!',
  history: 'h',
  freeze: 'p',
  help: '?',
  quit: 'q',
  interrupt: 'ctrl-c',
  repaint: 'ctrl-l',
  stop: 'x',
  fail: 'x',
  down: 'j',
  up: 'k',
  yes: 'y',
  no: 'n',
} as const;
