// Builds the table of `top` for a time in the past.
import { isWorking } from '../../../model/worker.js';
import { groupBy, sum, totalsBy } from '../../../util/collections.js';
import type { Top } from '../../top/load.js';
import {
  busiestFirst,
  type Grouping,
  percentilesOf,
  type Seen,
  type TopRow,
  topRows,
} from '../../top/rows.js';
import type { FunctionRuns, RunsLine } from '../files/format.js';
import type { Snapshot } from '../snapshot.js';
import type { Summary } from './steps.js';

/** If the workers have counted more runs than rqtop has seen jobs for, by more than this share, the rest is shown. */
const UNSEEN_SHARE = 0.05;

interface Period {
  from: number;
  /** The state at the end of the period. */
  snapshot: Snapshot;
  runs: RunsLine[];
  /** The totals from the workers' counters. */
  summary: Summary;
}

/** Returns the jobs that live workers were running, each with the time that it had run since `from`. */
function runningJobs(
  { overview, jobs }: Snapshot,
  from: number,
): { func: string; queue: string; worker: string; ms: number }[] {
  const { now, started, workers } = overview;
  const working = new Map(workers.filter(isWorking).map((worker) => [worker.name, worker]));
  const counted = groupBy(
    jobs.filter(({ state }) => state === 'started'),
    ({ func }) => func,
  );
  return started.flatMap(({ func, worker = '', startedAt = now }) => {
    // A worker's row does not name its job's queue. So it is the first of the worker's queues that ran this function.
    const queue = working
      .get(worker)
      ?.queues.find((name) => counted.get(func)?.some((job) => job.queue === name));
    return queue === undefined ? [] : { func, queue, worker, ms: now - Math.max(from, startedAt) };
  });
}

export function topByJobs(by: 'function' | 'queue', { from, snapshot, runs, summary }: Period): Top {
  const { now } = snapshot.overview;
  const ended = runs.flatMap(({ functions }) => functions);
  const counted = (state: 'finished' | 'failed', [func, queue, finished, failed]: FunctionRuns): Seen => ({
    ...{ func, queue, state },
    weight: state === 'finished' ? finished : failed,
  });
  // A job with result_ttl=0, and a run that is retried, leave no job behind. Only the workers' counters have them.
  const unseen = (['finished', 'failed'] as const).flatMap((state): Seen[] => {
    const weight = summary[state] - sum(ended.map((own) => counted(state, own).weight));
    return weight > Math.max(2, UNSEEN_SHARE * summary[state])
      ? [{ func: '', queue: '', state, weight }]
      : [];
  });
  const jobs = [
    ...snapshot.jobs.map(({ count, ...job }): Seen => ({ ...job, weight: count })),
    ...ended.flatMap((own) => [counted('finished', own), counted('failed', own)]),
    ...unseen,
  ];
  const byName = groupBy(ended, ([func, queue]) => (by === 'function' ? func : queue));
  const worked = totalsBy(
    [...ended.map(([func, queue, , , ms]) => ({ func, queue, ms })), ...runningJobs(snapshot, from)],
    (work) => (by === 'function' ? work.func : work.queue),
    ({ ms }) => ms,
  );
  const totalMs = sum([...worked.values()]);
  const rows = topRows(jobs, undefined, by, from, now).map((row): TopRow => {
    const own = byName.get(row.name) ?? [];
    const timesOf = (column: 5 | 6): TopRow['runMs'] =>
      percentilesOf(
        own.flatMap((line) =>
          line[column].map((ms) => ({ ms, weight: (line[2] + line[3]) / line[column].length })),
        ),
      );
    const workerShare = totalMs > 0 ? (worked.get(row.name) ?? 0) / totalMs : 0;
    return { ...row, workerShare, runMs: timesOf(5), waitMs: timesOf(6) };
  });
  const estimated = unseen.length > 0 || runs.some((line) => line.estimated);
  return { by, rows: rows.sort(busiestFirst), spanMs: now - from, estimated, hasBytes: false };
}

/** Workers and hosts get their figures from the workers' counters, which say nothing about single runs. */
export function topByWorkers(by: Exclude<Grouping, 'function' | 'queue'>, snapshots: Snapshot[]): Top {
  const [first, last] = [snapshots[0]!.overview, snapshots.at(-1)!.overview];
  const seen = snapshots.flatMap(({ overview }) => overview.workers);
  const shares = new Map<string, number>();
  const runningMs = new Map(runningJobs(snapshots.at(-1)!, first.now).map(({ worker, ms }) => [worker, ms]));
  const jobs = [...groupBy(seen, ({ name, bornAt }) => `${name} ${bornAt}`).values()].flatMap(
    (own): Seen[] => {
      const [{ name: worker, hostname: host, bornAt = 0 }, end] = [
        own[0]!,
        own.findLast(({ totals }) => totals)?.totals,
      ];
      const start = bornAt > first.now ? undefined : own.find(({ totals }) => totals)?.totals;
      const gain = (figure: keyof NonNullable<typeof end>): number =>
        (end?.[figure] ?? 0) - (start?.[figure] ?? 0);
      const name = (by === 'worker' ? worker : host) ?? '';
      const isRunning =
        last.workers.includes(own.at(-1)!) && last.started.some((job) => job.worker === worker);
      // RQ adds a job's time to the worker's counter only when the job ends.
      const runningSeconds = isRunning ? (runningMs.get(worker) ?? 0) / 1000 : 0;
      shares.set(name, (shares.get(name) ?? 0) + gain('workingSeconds') + runningSeconds);
      const weights = { finished: gain('finished'), failed: gain('failed'), started: Number(isRunning) };
      return Object.entries(weights).flatMap(([state, weight]) =>
        weight > 0 ? { func: '', queue: '', state: state as Seen['state'], worker, host, weight } : [],
      );
    },
  );
  const total = sum([...shares.values()]);
  const rows = topRows(jobs, undefined, by, first.now, last.now).map((row) => ({
    ...row,
    workerShare: total > 0 ? shares.get(row.name)! / total : 0,
  }));
  return {
    by,
    rows: rows.sort(busiestFirst),
    spanMs: last.now - first.now,
    estimated: false,
    hasBytes: false,
  };
}
