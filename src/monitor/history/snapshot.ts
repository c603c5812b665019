// Converts between what the console shows at one time and the tables that a history file stores. A job appears only as
// its function's name, never with its id, its arguments or its result.
import { isHeldQueue } from '../../model/held.portable.js';
import { JOB_STATES, type JobState } from '../../model/job-state.portable.js';
import type { Job } from '../../model/job.js';
import { type Layout, type Queue, queueKey } from '../../model/queue.js';
import { countWorking, type Worker } from '../../model/worker.js';
import { groupBy, lowest, sumKnown } from '../../util/collections.js';
import { parseJson } from '../../util/parse.js';
import { maskSecrets } from '../../util/secrets/mask.js';
import { type Finding, findingKey } from '../findings/finding.js';
import { combineSurveys, countIn, type Overview, recordsWorkers } from '../live/overview.js';
import type { Cell, Table } from './files/tables.js';

export const IN_THE_PAST = 'This is the past. Nothing can be changed here.';
/** A finding keeps at most this many job ids in the history. */
const MOST_IDS = 100;

/** The number of jobs of one function in one queue and state. `func` is empty if the function is not known. */
export interface JobCount {
  state: JobState;
  queue: string;
  func: string;
  count: number;
}

export interface Snapshot {
  overview: Overview;
  findings: Finding[];
  /** What change detection had checked. Undefined if it had not run yet. */
  checked: string | undefined;
  /** The pending and the running jobs, by function. */
  jobs: JobCount[];
}

export type Tables = Record<string, Table>;

/**
 * Returns the name to record for a function. If a job's function is unknown, rqtop may use the job's description in its
 * place. A description can contain arguments, so any text that is not a plain name is recorded as unknown.
 */
export function recordedName(func: string): string {
  return /^[\p{L}_$][\p{L}\d_.<>$:-]{0,200}$/u.test(func) && maskSecrets(func) === func ? func : '';
}

function cell(value: Cell | undefined): Cell {
  return value ?? null;
}

/** Times are stored in whole seconds, because the screen shows nothing finer and milliseconds compress badly. */
function inSeconds(time: number | undefined): Cell {
  return time === undefined || !Number.isFinite(time) ? null : Math.floor(time / 1000);
}

/** A worker's working time only gives its share in Top. Steps of ten seconds are enough for that, and compress well. */
function roughly(seconds: number): number {
  return seconds < 1000 ? Math.round(seconds) : 10 * Math.round(seconds / 10);
}

function asNumber(value: Cell | undefined): number | undefined {
  return typeof value === 'number' ? value : undefined;
}

function asTime(value: Cell | undefined): number | undefined {
  return typeof value === 'number' ? 1000 * value : undefined;
}

function asText(value: Cell | undefined): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

function asJson<Value>(value: Cell | undefined): Value | undefined {
  return (parseJson(asText(value)) ?? undefined) as Value | undefined;
}

/** A later release may add cells at the end of a row. The order of the existing cells must never change. */
export function tablesOf({ overview, findings, checked, jobs }: Snapshot): Tables {
  const { server, started } = overview;
  const jobsByWorker = groupBy(started, ({ worker }) => worker);
  const serverCells = [
    ...[overview.suspended, server.usedMemory && Math.round(server.usedMemory / 1024), server.maxMemory],
    ...[Object.keys(overview.abilities).join(), overview.workerLayouts.join(), checked],
  ];
  return {
    server: new Map([['', serverCells.map(cell)]]),
    queues: new Map(overview.queues.map((queue) => [queueKey(queue), queueCells(queue)])),
    workers: new Map(
      overview.workers.map((worker) => [
        worker.name,
        workerCells(worker, jobsByWorker.get(worker.name)?.[0], overview.now),
      ]),
    ),
    findings: new Map(findings.map((finding) => [findingKey(finding), findingCells(finding)])),
    jobs: new Map(jobs.map(({ state, func, queue, count }) => [`${state} ${func} ${queue}`, [count]])),
  };
}

function queueCells(queue: Queue): Cell[] {
  const { counts, stuck, popped, workers, overdue, blocked, presence } = queue;
  const figures = [...JOB_STATES.map((state) => counts[state]), stuck, popped, workers, overdue, blocked];
  return [...figures, inSeconds(queue.oldestPendingAt), presence].map(cell);
}

function queueOf([key, cells]: [string, Cell[]]): Queue {
  const [layout = '', name = ''] = key.split(/:(.*)/s);
  const rest = cells.slice(JOB_STATES.length);
  const [stuck = 0, popped = 0, workers, overdue = 0, blocked = 0] = rest.map(asNumber);
  const counts = JOB_STATES.map((state, index) => [state, asNumber(cells[index])]);
  return {
    ...{ layout: layout as Layout, name, stuck, popped, workers, overdue, blocked, brokenKeys: [] },
    counts: Object.fromEntries(counts) as Queue['counts'],
    oldestPendingAt: asTime(rest[5]),
    presence: rest[6] as Queue['presence'],
  };
}

function workerCells(worker: Worker, job: Job | undefined, now: number): Cell[] {
  const { state, health, listening, queues, hostname, address, pid, version, totals } = worker;
  return [
    ...[state, health, listening, queues.join(), hostname, address, pid, version],
    ...[worker.bornAt, worker.heartbeatAt].map(inSeconds),
    ...[totals?.finished, totals?.failed, totals && roughly(totals.workingSeconds)],
    ...[job && recordedName(job.func), inSeconds(job?.startedAt && now - job.startedAt)],
  ].map(cell);
}

function workerOf([name, cells]: [string, Cell[]], now: number): { worker: Worker; job: Job | undefined } {
  const [state, health, , queues, hostname, address, pid, version] = cells.map(asText);
  const [bornAt, heartbeatAt] = cells.slice(8, 10).map(asTime);
  const [finished, failed = 0, workingSeconds = 0] = cells.slice(10, 13).map(asNumber);
  const [func, runningMs] = [asText(cells[13]), asTime(cells[14])];
  const startedAt = runningMs === undefined ? undefined : now - runningMs;
  const worker: Worker = {
    ...{ layout: 'rq', name, state, hostname, address, pid, version, bornAt, heartbeatAt },
    ...{ clockOffsetMs: undefined, stalledMs: 0, expiresAt: undefined },
    health: health as Worker['health'],
    listening: typeof cells[2] === 'boolean' ? cells[2] : undefined,
    queues: queues ? queues.split(',') : [],
    // A job's id is not recorded, so the worker and its job both get an empty id.
    jobIds: func === undefined ? [] : [''],
    totals: finished === undefined ? undefined : { finished, failed, workingSeconds },
  };
  if (func === undefined) return { worker, job: undefined };
  const place = { layout: 'rq', queue: worker.queues[0] ?? '', state: 'started', listKey: '' } as const;
  const ref = { ...place, id: '', member: name, rank: -1, score: undefined };
  return { worker, job: { ref, func, description: `${func || '?'}(…)`, worker: name, startedAt } };
}

function findingCells({ code, severity, brief, detail, fix, ids, queue, change }: Finding): Cell[] {
  const timeline = change && { ...change.timeline, values: change.timeline.values.map(Math.ceil) };
  return [
    ...[code, severity, ...[brief, detail, fix].map(maskSecrets), queue],
    ids && JSON.stringify(ids.slice(0, MOST_IDS).map(maskSecrets)),
    change && JSON.stringify({ ...change, timeline }),
  ].map(cell);
}

function findingOf(cells: Cell[]): Finding {
  const [code, severity, brief = '', detail = '', fix = '', queue] = cells.map(asText);
  return {
    ...{
      code: code as Finding['code'],
      severity: severity as Finding['severity'],
      brief,
      detail,
      fix,
      queue,
    },
    ids: asJson(cells[6]),
    change: asJson(cells[7]),
  };
}

/** Builds the snapshot from its tables. If `covers` is given, only those queues and their workers are included. */
export function snapshotOf(
  time: number,
  tables: Tables,
  prefix: string,
  covers: ((queue: string) => boolean) | undefined,
): Snapshot {
  const rows = (name: string): [string, Cell[]][] => [...(tables[name] ?? [])];
  const isCovered = (queues: string[]): boolean => !covers || queues.length === 0 || queues.some(covers);
  const [suspended, usedKb, maxMemory, layouts, workerLayouts, checked] = tables.server?.get('') ?? [];
  const layoutsIn = (value: Cell | undefined): Layout[] => (asText(value)?.match(/\w+/g) ?? []) as Layout[];
  const everyone = rows('workers').map((row) => workerOf(row, time));
  const shown = everyone.filter(({ worker }) => isCovered(worker.queues));
  const survey = combineSurveys([
    {
      queues: rows('queues')
        .map(queueOf)
        .filter(({ name }) => isCovered([name])),
      workers: shown.map(({ worker }) => worker),
      allWorkers: everyone.map(({ worker }) => worker),
      started: shown.flatMap(({ job }) => job ?? []),
      suspended: suspended === true,
      runCounters: shown.flatMap(({ worker: { name, bornAt, totals } }) =>
        totals ? { source: name, since: bornAt, ...totals } : [],
      ),
      ...{ stillRunning: [], cron: [], doubts: [] },
    },
  ]);
  const ability = { needsVisibilityTimeout: false, trimsHistory: false };
  const overview: Overview = {
    ...survey,
    ...{ now: time, askedAt: time, prefix, otherPrefixes: [], visibilityTimeoutMs: undefined },
    abilities: Object.fromEntries(
      layoutsIn(layouts).map((layout) => [
        layout,
        { ...ability, looksFor: `${layout === 'rq' ? 'RQ' : layout} queues` },
      ]),
    ),
    workerLayouts: layoutsIn(workerLayouts),
    whyReadOnly: IN_THE_PAST,
    server: {
      ...{ replica: undefined, startedAt: undefined, id: undefined, setup: undefined, replicationIds: [] },
      ...{ evictedKeys: undefined, evicts: undefined, otherDatabases: [], ownClock: true },
      ...{ roundTripMs: 0, waitedMs: 0 },
      usedMemory: typeof usedKb === 'number' ? 1024 * usedKb : undefined,
      maxMemory: asNumber(maxMemory),
    },
  };
  const jobs = rows('jobs').map(([key, [count]]): JobCount => {
    const [, state, func = '', queue = ''] = /^(\S*) (\S*) (.*)$/s.exec(key) ?? [];
    return { state: state as JobState, func, queue, count: asNumber(count) ?? 0 };
  });
  return {
    overview,
    findings: rows('findings')
      .map(([, cells]) => findingOf(cells))
      .filter((finding) => isCovered(queuesOf(finding))),
    checked: asText(checked),
    jobs: jobs.filter(({ queue }) => isCovered([queue])),
  };
}

/** Returns the queues that a finding is about. The list is empty if the finding is about the whole server. */
export function queuesOf({ change, queue }: Finding): string[] {
  return change?.queues ?? (queue === undefined ? [] : [queue]);
}

/** Returns the figures that the timeline shows for one time. A figure is null if it could not be read. */
export function gaugesOf(
  overview: Overview,
): Record<'pending' | 'running' | 'workers' | 'oldestSeconds', number | null> {
  const { now, workers, queues } = overview;
  const waiting = queues.filter(({ name }) => !isHeldQueue(name));
  const pending = sumKnown(waiting.map(({ counts }) => counts.pending));
  const oldest = lowest(waiting.map(({ oldestPendingAt }) => oldestPendingAt));
  return {
    pending: pending ?? null,
    running: countIn(overview, 'started') ?? null,
    workers: recordsWorkers(overview) ? countWorking(workers) : null,
    oldestSeconds:
      oldest < Infinity ? Math.max(0, Math.round((now - oldest) / 1000)) : pending === 0 ? 0 : null,
  };
}
