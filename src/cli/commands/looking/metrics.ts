import { JOB_STATES } from '../../../model/job-state.portable.js';
import type { Queue } from '../../../model/queue.js';
import { isWorking, type Worker } from '../../../model/worker.js';
import { CHANGE_CODES } from '../../../monitor/changes/evidence.js';
import { ChangeWatch } from '../../../monitor/changes/reading/change-watch.js';
import type { Finding } from '../../../monitor/findings/finding.js';
import type { Overview } from '../../../monitor/live/overview.js';
import { settle } from '../../../monitor/live/second-look.js';
import { UNKNOWN } from '../../../util/format.js';
import { UsageProblem } from '../../../util/problem.js';
import { type Command, EXIT } from '../../command.js';
import { connect, theOneMonitor } from '../../connect.js';
import { SERVER_FLAGS } from '../../input/flags.js';
import { print, printJson } from '../../output/print.js';
import { exposition, type Family, type Labels, summed } from '../../output/prometheus.js';

export const metrics: Command = {
  name: 'metrics',
  group: 'looking',
  usage: '[--listen [HOST:]PORT] [--no-worker-names]',
  summary: "Print or serve Prometheus metrics, with rq-exporter's names",
  flags: ['listen', 'noWorkerNames', 'queue', 'visibilityTimeout', 'json', ...SERVER_FLAGS],
  async run(_args, flags) {
    const families = async (overview: Overview, watch: ChangeWatch): Promise<Family[]> =>
      familiesOf(overview, (await watch.read()).findings, !flags.noWorkerNames);
    if (flags.listen) {
      if (flags.json) throw new UsageProblem('--listen serves Prometheus text. Leave out --json.');
      const monitor = await theOneMonitor({ ...flags, readOnly: true }, true);
      const { serveMetrics } = await import('../../output/metrics-server.js');
      const watch = new ChangeWatch(monitor);
      await serveMetrics(flags.listen, async () => {
        await monitor.overview();
        return families(await settle(monitor, ['health']), watch);
      });
      return EXIT.done;
    }
    const monitor = await connect(flags, { showsStuck: true });
    const all = await families(monitor.latest!, new ChangeWatch(monitor));
    await (flags.json ? printJson(all) : print(all.flatMap(exposition)));
    return EXIT.done;
  },
};

function familiesOf(overview: Overview, changes: Finding[], namesWorkers: boolean): Family[] {
  // RQ queues get no `layout` label, so that their series match the series of rq-exporter. Other kinds of queue, such
  // as reliable queues, get the label.
  const ofQueue = (queue: Queue): Labels => ({
    queue: queue.name,
    ...(queue.layout === 'rq' ? {} : { layout: queue.layout }),
  });
  const ofWorker = ({ name, queues }: Worker, more?: Labels): Labels => ({
    ...(namesWorkers && { name }),
    ...more,
    queues: queues.join(','),
  });
  const workers = overview.workers.filter(isWorking);
  const family = (name: string, help: string, samples: [Labels, number | undefined][]): Family => ({
    name,
    type: name.endsWith('_total') ? 'counter' : 'gauge',
    help,
    // An unknown value is left out. It is never reported as zero.
    samples: summed(samples.flatMap(([labels, value]) => (value === undefined ? [] : [{ labels, value }]))),
  });
  const waited = ({ counts, oldestPendingAt }: Queue): number | undefined =>
    counts.pending === 0
      ? 0
      : oldestPendingAt && Math.max(0, Math.round(overview.now - oldestPendingAt)) / 1000;
  return [
    family(
      'rq_jobs',
      'Jobs by queue and status',
      overview.queues.flatMap((queue) =>
        JOB_STATES.map((state): [Labels, number | undefined] => [
          { ...ofQueue(queue), status: state === 'pending' ? 'queued' : state },
          queue.counts[state],
        ]),
      ),
    ),
    family(
      'rq_jobs_oldest_wait_seconds',
      'How long the next job has waited',
      overview.queues.map((queue) => [ofQueue(queue), waited(queue)]),
    ),
    family(
      'rq_jobs_stuck',
      'Started jobs that no live worker appears to be running',
      overview.queues.map((queue) => [ofQueue(queue), queue.stuck]),
    ),
    family(
      'rq_workers',
      'Workers that are not dead or unreachable',
      workers.map((worker) => [ofWorker(worker, { state: worker.state ?? UNKNOWN }), 1]),
    ),
    family(
      'rq_workers_success_total',
      'Jobs that each worker has finished',
      workers.map((worker) => [ofWorker(worker), worker.totals?.finished]),
    ),
    family(
      'rq_workers_failed_total',
      'Jobs that have failed on each worker',
      workers.map((worker) => [ofWorker(worker), worker.totals?.failed]),
    ),
    family(
      'rq_workers_working_time_total',
      'Seconds that each worker has spent on jobs',
      workers.map((worker) => [ofWorker(worker), worker.totals?.workingSeconds]),
    ),
    // A finding is a problem that rqtop has found. Every kind of finding gets a time series, even when its count is 0.
    // An alert rule can then see the difference between "no finding" and "no data".
    family(
      'rq_findings',
      'Changes that rqtop doctor reports, by code',
      CHANGE_CODES.map((code) => [{ code }, changes.filter((finding) => finding.code === code).length]),
    ),
    family(
      'rq_finding_jobs',
      'The jobs of each change, by code and most affected function',
      changes.map(({ code, change }) => [{ code, function: change!.functions[0]! }, change!.count]),
    ),
  ];
}
