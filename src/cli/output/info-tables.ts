import { JOB_STATES } from '../../model/job-state.portable.js';
import { callOf, MAIN_STATES } from '../../model/job.js';
import { describeQueue } from '../../model/queue.js';
import { describeState, type Worker } from '../../model/worker.js';
import { describeFinding, type Finding } from '../../monitor/findings/finding.js';
import { shownJob } from '../../monitor/lists/masked.js';
import { explainEmptiness, explainNoWorkers } from '../../monitor/live/empty-messages.js';
import { bareJobIdOf, jobOf, layoutTag, type Overview, recordsWorkers } from '../../monitor/live/overview.js';
import { formatAge, formatCount } from '../../util/format.js';
import type { Flags } from '../input/flags.js';
import { sectionsOf, workersByQueueLines } from './info-raw.js';
import { print, printTable } from './print.js';

export async function showTables(overview: Overview, findings: Finding[], flags: Flags): Promise<void> {
  const emptiness = explainEmptiness(overview);
  if (emptiness) return print(emptiness);
  const shown = sectionsOf(flags);
  if (shown.queues) await showQueues(overview);
  if (shown.queues && shown.workers) await print(['']);
  if (shown.workers) await showWorkers(overview, flags);
  if (findings.length > 0)
    await print([
      '',
      ...findings.map((finding) => `! ${describeFinding(finding)}`),
      'Run `rqtop doctor` to see how to fix these problems.',
    ]);
}

function showQueues(overview: Overview): Promise<void> {
  // The less common states get a column only if some queue has jobs in that state.
  const states = JOB_STATES.filter(
    (state) => MAIN_STATES.includes(state) || overview.queues.some(({ counts }) => counts[state] !== 0),
  );
  const figures = [...states.map((state) => state.toUpperCase()), 'OLDEST', 'WORKERS'];
  const rows = overview.queues.map((queue) => [
    describeQueue(queue.name) + layoutTag(overview, queue),
    ...states.map((state) => formatCount(queue.counts[state])),
    queue.oldestPendingAt === undefined ? '-' : formatAge(queue.oldestPendingAt, overview.now),
    recordsWorkers(overview, queue) ? formatCount(queue.workers) : 'n/a',
  ]);
  return printTable(['QUEUE', ...figures], rows, figures, true);
}

function showWorkers(overview: Overview, flags: Flags): Promise<void> {
  const { workers, queues, now } = overview;
  if (flags.byQueue) return print(workersByQueueLines(queues, workers, describeState));
  if (workers.length === 0) return print([explainNoWorkers(overview)]);
  const jobCell = (worker: Worker): string => {
    const job = jobOf(worker, overview);
    return job ? callOf(shownJob(job, flags)) : (bareJobIdOf(worker) ?? '');
  };
  const rows = workers.map((worker) => [
    worker.name,
    describeState(worker),
    formatAge(worker.heartbeatAt, now),
    worker.queues.join(','),
    formatCount(worker.totals?.finished),
    formatCount(worker.totals?.failed),
    jobCell(worker),
  ]);
  return printTable(
    ['WORKER', 'STATE', 'HEARTBEAT', 'QUEUES', 'DONE', 'FAILED', 'JOB'],
    rows,
    ['HEARTBEAT', 'DONE', 'FAILED'],
    true,
  );
}
