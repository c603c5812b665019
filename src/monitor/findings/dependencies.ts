// Findings about jobs that wait for other jobs.
import { formatList, plural } from '../../util/format.js';
import { digitOf, PRESS } from '../console-keys.js';
import type { Overview } from '../live/overview.js';
import { type Checked, idsForCommand } from './finding.js';

function withoutParents(id: string): string {
  return `without its parents, press ${PRESS.requeue} on it or run \`rqtop requeue --state deferred ${id}\`.`;
}

export function blockedJobs({ queues }: Overview): Checked {
  return queues.map(
    ({ name, blocked }) =>
      blocked > 0 && {
        code: 'blocked-deferred',
        queue: name,
        severity: 'warning',
        brief: `${name}: ${plural(blocked, 'deferred job')} blocked`,
        detail: `, because no parent job is going to release ${blocked === 1 ? 'it' : 'them'}`,
        fix: `To see which parent blocks each job, press ${digitOf('deferred')} then ${PRESS.tree}, or run \`rqtop jobs --state deferred --filter is:blocked\`. If the parent failed or was canceled, requeue the parent. To run a blocked job ${withoutParents('ID')}`,
      },
  );
}

export function cycles({ queues }: Overview): Checked {
  const ids = queues.flatMap(({ cycle = [] }) => cycle);
  const first = idsForCommand(ids.slice(0, 1));
  return [
    ids.length > 0 && {
      code: 'dependency-cycle',
      severity: 'error',
      brief: `${plural(ids.length, 'deferred job')} in a cycle`,
      detail: `. These jobs wait for each other and will never start: ${formatList(ids, 5)}`,
      fix: `The application probably used one job id twice. To see the cycle, press ${PRESS.tree} on one of the jobs or run \`rqtop tree ${first}\`. One job must run first to break the cycle. To run a job ${withoutParents(first)}`,
      ids,
    },
  ];
}
