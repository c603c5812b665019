// Findings about the periodic jobs of the rq-scheduler package.
import { formatList, plural } from '../../util/format.js';
import type { Monitor } from '../monitor.js';
import { type Checked, idsForCommand } from './finding.js';

const SCHEDULE_AGAIN = 'schedule the job again from the application, with result_ttl=-1 and no ttl';

export async function scheduleFindings(monitor: Monitor): Promise<Checked> {
  const backend = monitor.backends.find(({ layout }) => layout === 'rq');
  const { expiring = [], lost = [] } = (await backend?.scheduleRisks?.(monitor.queueNames('rq'))) ?? {};
  // If the application stores its jobs under another Redis key prefix, rqtop finds no job hashes. Every schedule then
  // looks lost although it is not, so no lost schedule is reported.
  const isForeign =
    lost.length > 0 && (await backend!.foreignKeyOf!(lost).catch(() => undefined)) !== undefined;
  return [
    lost.length > 0 &&
      !isForeign && {
        code: 'lost-schedules',
        severity: 'error',
        brief: `${plural(lost.length, 'rq-scheduler job')} lost`,
        detail: `. The schedule is lost, because the job's hash has expired or was deleted: ${formatList(lost, 5)}`,
        fix: `Remove the ids from the schedule with \`rqtop delete ${idsForCommand(lost)}\`. Then ${SCHEDULE_AGAIN}.`,
        ids: lost,
      },
    expiring.length > 0 && {
      code: 'expiring-schedules',
      severity: 'warning',
      brief: `${plural(expiring.length, 'rq-scheduler job')} will expire`,
      detail: `. Each job's hash will expire before its next run, and its schedule will then be lost: ${formatList(expiring, 5)}`,
      fix: `A job's result_ttl must be longer than its interval. So ${SCHEDULE_AGAIN}.`,
      ids: expiring,
    },
  ];
}
