import { callOf } from '../../model/job.js';
import {
  NOT_LISTENING_MEANING,
  HEALTH_MEANING,
  worksWithoutListening,
  isWorking,
  type Worker,
} from '../../model/worker.js';
import { shownJob } from '../../monitor/lists/masked.js';
import { jobIdOf, jobOf, type Overview } from '../../monitor/live/overview.js';
import {
  formatAge,
  formatCount,
  formatDuration,
  formatMoment,
  formatRelative,
  UNKNOWN,
} from '../../util/format.js';
import { type Document, field, heading } from './document.js';

export function workerDocument(
  name: string,
  worker: Worker | undefined,
  overview: Overview,
  secrets: { reveal: boolean },
  width: number,
): Document {
  const title: Document['title'] = [[`Worker ${name}`, 'title']];
  if (!worker) return { title, lines: [['This worker is no longer registered.']] };
  const { now } = overview;
  const moment = (time: number | undefined): string =>
    time === undefined ? UNKNOWN : formatMoment(time, now);
  const [job, id] = [jobOf(worker, overview), jobIdOf(worker, overview)];
  return {
    title,
    lines: [
      ...field(
        'health',
        `${worker.health}: ${HEALTH_MEANING[worker.health]}`,
        width,
        isWorking(worker) ? undefined : 'danger',
      ),
      ...field(
        'not listening',
        worksWithoutListening(worker) ? NOT_LISTENING_MEANING : undefined,
        width,
        'warn',
      ),
      ...field('state', worker.state ?? UNKNOWN, width),
      ...field('queues', worker.queues.join(', ') || UNKNOWN, width),
      ...field('host', [worker.hostname ?? UNKNOWN, worker.address].join('  '), width),
      ...field('pid', worker.pid ?? UNKNOWN, width),
      ...field('version', worker.version ?? UNKNOWN, width),
      ...field('started', moment(worker.bornAt), width),
      ...field('heartbeat', moment(worker.heartbeatAt), width),
      ...field(
        'record expires',
        worker.expiresAt === undefined ? undefined : formatRelative(worker.expiresAt, now),
        width,
      ),
      ...field('finished', formatCount(worker.totals?.finished), width),
      ...field('failed', formatCount(worker.totals?.failed), width),
      ...field('working time', formatDuration(worker.totals && worker.totals.workingSeconds * 1000), width),
      ...heading('Current job'),
      ...field('id', id === '' ? 'not recorded' : (id ?? 'none'), width),
      ...field('call', job && callOf(shownJob(job, secrets)), width, 'bold'),
      ...field('running for', job && formatAge(job.startedAt, now), width),
    ],
  };
}
