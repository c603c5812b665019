import { formatAge, formatCount, isoTime, UNKNOWN } from '../../model/format.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import { pause } from '../../model/pause.js';
import type { Worker } from '../../model/worker.js';
import { describeFinding, findingsOf } from '../../monitor/findings.js';
import { explainEmptiness, jobIdOf, jobOf, layoutTag, type Overview } from '../../monitor/overview.js';
import { type Command, connect } from '../command.js';
import { EXIT } from '../exit-codes.js';
import type { Flags } from '../flags.js';
import { untilInterrupted } from '../interrupt.js';
import { hasReader, print, printJson, printTable, write } from '../output.js';
import { rawQueueLines, rawWorkerLines, workersByQueueLines } from '../raw-info.js';

const CLEAR_SCREEN = '\x1b[H\x1b[2J';

export const info: Command = {
  name: 'info',
  usage: '[QUEUE...] [--raw] [-Q] [-W] [-R] [-i SECONDS]',
  summary: 'Queues and workers, in place of `rq info`',
  flags: ['raw', 'onlyQueues', 'onlyWorkers', 'byQueue'],
  takesArguments: true,
  async run(args, given) {
    const flags = { ...given, queue: [...given.queue, ...args] };
    const monitor = await connect(flags);
    const show = flags.json
      ? (overview: Overview) => printJson(infoJson(overview))
      : flags.raw
        ? showRaw
        : showTables;
    const { interval } = flags;
    if (!interval) return show(monitor.latest!, flags).then(() => EXIT.done);

    return untilInterrupted(async (signal) => {
      for (let overview = monitor.latest!; ; overview = await monitor.overview()) {
        if (process.stdout.isTTY && !flags.json) await write(CLEAR_SCREEN);
        await show(overview, flags);
        await pause(interval, signal);
        if (signal.aborted || !hasReader()) return EXIT.done;
      }
    });
  },
};

function infoJson(overview: Overview): object {
  return {
    queues: overview.queues.map(({ name, layout, counts, stuck, workers, oldestPendingAt }) => ({
      name,
      layout,
      counts: Object.fromEntries(JOB_STATES.map((state) => [state, counts[state] ?? null])),
      stuck,
      workers: workers ?? null,
      oldestPendingAt: isoTime(oldestPendingAt),
    })),
    workers: overview.workers.map((worker) => ({
      name: worker.name,
      state: worker.state ?? null,
      health: worker.health,
      queues: worker.queues,
      jobId: worker.jobIds[0] ?? jobIdOf(worker, overview) ?? null,
      heartbeatAt: isoTime(worker.heartbeatAt),
      hostname: worker.hostname ?? null,
      pid: worker.pid ?? null,
      version: worker.version ?? null,
      totals: worker.totals ?? null,
    })),
    suspended: overview.suspended,
    time: isoTime(overview.now),
  };
}

function showRaw({ queues: all, workers }: Overview, flags: Flags): Promise<void> {
  // Unless asked by name, RQ knows only the queues that have had a job.
  const queues = all.filter((queue) => queue.presence === 'listed' || flags.queue.length > 0);
  const workerLines = flags.byQueue
    ? workersByQueueLines(queues, workers, ({ state }) => state ?? UNKNOWN)
    : rawWorkerLines(queues, workers);
  return print([
    ...(flags.onlyWorkers && !flags.onlyQueues ? [] : rawQueueLines(queues)),
    ...(flags.onlyQueues ? [] : workerLines),
  ]);
}

async function showTables(overview: Overview, flags: Flags): Promise<void> {
  const emptiness = explainEmptiness(overview);
  if (emptiness) return print(emptiness);
  if (flags.onlyQueues || !flags.onlyWorkers) await showQueues(overview);
  if (!flags.onlyQueues && !flags.onlyWorkers) await print(['']);
  if (!flags.onlyQueues) await showWorkers(overview, flags.byQueue);
  const findings = findingsOf(overview);
  if (findings.length > 0)
    await print([
      '',
      ...findings.map((finding) => `! ${describeFinding(finding)}`),
      '`rqtop doctor` says what mends these.',
    ]);
}

function showQueues(overview: Overview): Promise<void> {
  // The rarer states take room only when they hold jobs.
  const states = JOB_STATES.filter(
    (state, index) => index < 4 || overview.queues.some(({ counts }) => counts[state] !== 0),
  );
  const figures = [...states.map((state) => state.toUpperCase()), 'OLDEST', 'WORKERS'];
  const rows = overview.queues.map((queue) => [
    queue.name + layoutTag(overview, queue),
    ...states.map((state) => formatCount(queue.counts[state])),
    queue.oldestPendingAt === undefined ? '-' : formatAge(queue.oldestPendingAt, overview.now),
    queue.workers === undefined ? 'n/a' : formatCount(queue.workers),
  ]);
  return printTable(['QUEUE', ...figures], rows, figures);
}

function showWorkers(overview: Overview, byQueue: boolean): Promise<void> {
  const { workers, queues, now } = overview;
  const stateOf = ({ state = UNKNOWN, health }: Worker): string => (health === 'ok' ? state : health);
  if (byQueue) return print(workersByQueueLines(queues, workers, stateOf));
  if (workers.length === 0)
    return print([
      queues.some((queue) => queue.workers !== undefined)
        ? 'No worker is registered.'
        : 'This layout keeps no worker records.',
    ]);
  const rows = workers.map((worker) => [
    worker.name,
    stateOf(worker),
    formatAge(worker.heartbeatAt, now),
    worker.queues.join(','),
    formatCount(worker.totals?.finished),
    formatCount(worker.totals?.failed),
    jobOf(worker, overview)?.description ?? jobIdOf(worker, overview) ?? '',
  ]);
  return printTable(['WORKER', 'STATE', 'BEAT', 'QUEUES', 'DONE', 'FAILED', 'JOB'], rows, [
    'BEAT',
    'DONE',
    'FAILED',
  ]);
}
