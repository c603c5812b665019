// Findings about jobs that wait for other jobs.
import { formatList, plural } from '../../util/format.js';
import { digitOf, PRESS } from '../console-keys.js';
import type { Overview } from '../live/overview.js';
import type { Checked } from './finding.js';

const WITHOUT_PARENTS = `without its parents: ${PRESS.requeue}, or \`rqtop requeue ID --state deferred\`.`;

export function blockedJobs({ queues }: Overview): Checked {
  return queues.map(
    ({ name, blocked }) =>
      blocked > 0 && {
        code: 'blocked-deferred',
        severity: 'warning',
        brief: `${name}: ${plural(blocked, 'deferred job')} blocked`,
        detail: `: as things stand, no parent will release ${blocked === 1 ? 'it' : 'them'}`,
        fix: `Press ${digitOf('deferred')} then ${PRESS.tree}, or run \`rqtop tree ID\`, to see why. Requeue a failed or canceled parent, or run the job ${WITHOUT_PARENTS}`,
      },
  );
}

export function cycles({ queues }: Overview): Checked {
  const ids = queues.flatMap(({ cycle = [] }) => cycle);
  return [
    ids.length > 0 && {
      code: 'dependency-cycle',
      severity: 'error',
      brief: `${plural(ids.length, 'deferred job')} in a cycle`,
      detail: `, waiting for each other: ${formatList(ids, 5)}`,
      fix: `An id was probably used twice. ${PRESS.tree}, or \`rqtop tree ID\`, shows the cycle. Run one of them ${WITHOUT_PARENTS}`,
      ids,
    },
  ];
}
