// Findings about jobs that wait for other jobs.
import { plural } from '../../util/format.js';
import { digitOf, PRESS } from '../console-keys.js';
import type { Overview } from '../live/overview.js';
import type { Checked } from './finding.js';

export function blockedJobs({ queues }: Overview): Checked {
  return queues.map(
    ({ name, blocked }) =>
      blocked > 0 && {
        code: 'blocked-deferred',
        severity: 'warning',
        brief: `${name}: ${plural(blocked, 'deferred job')} blocked`,
        detail: ': no parent is left to release them',
        fix: `Press ${digitOf('deferred')}, or run \`rqtop jobs --state deferred\`, to see why. Requeue a failed or canceled parent (${PRESS.requeue}). If the parents are done or gone, cancel the job (${PRESS.cancel}) and requeue it.`,
      },
  );
}
