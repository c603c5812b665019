import { JOB_STATES } from '../../model/job-state.portable.js';
import type { Queue } from '../../model/queue.js';
import { printable } from '../../model/text.js';
import { isWorking, type Worker } from '../../model/worker.js';
import { layoutTag, type Overview } from '../../monitor/overview.js';
import { type Command, connect } from '../command.js';
import { EXIT } from '../exit-codes.js';
import { print, printJson } from '../output.js';

type Labels = Record<string, string>;

interface Family {
  name: string;
  type: 'gauge' | 'counter';
  help: string;
  samples: { labels: Labels; value: number }[];
}

export const metrics: Command = {
  name: 'metrics',
  usage: '',
  summary: "Prometheus text, under rq-exporter's names",
  flags: [],
  async run(_args, flags) {
    const families = familiesOf((await connect(flags)).latest!);
    await (flags.json ? printJson(families) : print(families.flatMap(exposition)));
    return EXIT.done;
  },
};

function familiesOf(overview: Overview): Family[] {
  // The layout label appears only where it is needed, so that RQ's series match rq-exporter's.
  const ofQueue = (queue: Queue): Labels => ({
    queue: queue.name,
    ...(layoutTag(overview, queue) ? { layout: queue.layout } : {}),
  });
  const ofWorker = ({ name, queues }: Worker): Labels => ({ name, queues: queues.join(',') });
  const workers = overview.workers.filter(isWorking);
  const family = (name: string, help: string, samples: [Labels, number | undefined][]): Family => ({
    name,
    type: name.endsWith('_total') ? 'counter' : 'gauge',
    help,
    // A figure that is not known is left out, rather than reported as zero.
    samples: samples.flatMap(([labels, value]) => (value === undefined ? [] : [{ labels, value }])),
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
      'Started jobs that no worker is seen to run',
      overview.queues.map((queue) => [ofQueue(queue), queue.stuck]),
    ),
    family(
      'rq_workers',
      'Working workers',
      workers.map((worker) => [
        { name: worker.name, state: worker.state ?? '?', queues: worker.queues.join(',') },
        1,
      ]),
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
  ];
}

function exposition({ name, type, help, samples }: Family): string[] {
  const lines = samples.map(({ labels, value }) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escapeLabel(text)}"`);
    return `${name}{${pairs.join(',')}} ${value}`;
  });
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...lines];
}

/** Prometheus has escapes for three characters only; other controls are first spelled out as text. */
function escapeLabel(text: string): string {
  return text
    .split('\n')
    .map((line) => printable(line).replace(/["\\]/g, '\\$&'))
    .join('\\n');
}
