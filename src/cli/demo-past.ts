// Gives the demo a past to replay. The past is simulated, and is written by the same recorder that records a real
// server. It has an incident that was fixed two hours ago, and then the start of the incident that is still going on.
import { setImmediate as yieldToConsole } from 'node:timers/promises';
import type { Queue } from '../model/queue.js';
import type { Worker } from '../model/worker.js';
import { findingOf } from '../monitor/changes/change-findings.js';
import { type Change, countOf, type Evidence, type SeenJob } from '../monitor/changes/evidence.js';
import { ChangeWatch } from '../monitor/changes/reading/change-watch.js';
import type { Cause } from '../monitor/errors/causes.js';
import type { Wording } from '../monitor/errors/records.js';
import type { Finding } from '../monitor/findings/finding.js';
import { HistoryFolder } from '../monitor/history/files/folder.js';
import { HistoryWriter } from '../monitor/history/files/writer.js';
import { Recorder } from '../monitor/history/recording/recorder.js';
import type { Overview } from '../monitor/live/overview.js';
import type { Monitor } from '../monitor/monitor.js';
import { formatCount, formatDuration, plural } from '../util/format.js';
import { HOUR_MS, MINUTE_MS } from '../util/time.js';

const [LENGTH_MS, STEP_MS] = [3 * HOUR_MS, MINUTE_MS];
/** The events of the earlier incident, in minutes before the demo starts. */
const AGO = { deploy: 131, rollback: 104, requeue: 100, cleared: 88 };
const FAILURES_PER_STEP = 96;
const BROKEN = 'tasks.chargeCard';
const CAUSE: Cause = {
  ...{ id: 'c0ffee', type: 'RangeError', message: 'Invalid currency code: <*>' },
  ...{ root: undefined, behind: [] },
};
/** The usual traffic: each function with its queue, its runs in one step, and its run time. */
const TRAFFIC = [
  { func: 'tasks.sendMail', queue: 'emails', runs: 320, runMs: 200 },
  { func: BROKEN, queue: 'billing', runs: 130, runMs: 200 },
  { func: 'tasks.renderInvoice', queue: 'billing', runs: 80, runMs: 200 },
  { func: 'tasks.updateDocument', queue: 'search', runs: 240, runMs: 70 },
];
const WORKERS = [1, 2, 3].flatMap((number) => [
  { name: `web-${number}`, queues: ['billing', 'emails'] },
  { name: `search-${number}`, queues: ['search'] },
]);

/** Records the three hours before the demo's start. Call this function after the monitor's first poll. */
export async function recordPast(monitor: Monitor, signal: AbortSignal): Promise<void> {
  const present = monitor.latest!;
  const watch = new ChangeWatch(monitor);
  const evidence = await watch.readEvidence();
  const changes = await watch.changesIn(evidence);
  const folder = new HistoryFolder(monitor.history!.root, monitor.context.redis.target, []);
  const recorder = new Recorder(folder, STEP_MS, () => undefined);
  const story = new Story(present, evidence);

  for (let now = present.now - LENGTH_MS; now < present.now && !signal.aborted; now += STEP_MS) {
    const jobs = story.advanceTo(now);
    const findings = [...story.findings(now), ...changes.flatMap((change) => asOf(now, change, evidence))];
    recorder.noteChanges({ findings, checked: '', evidence: { now, jobs, causes: story.causes } });
    recorder.observe(story.overview(now, jobs.pending), []);
    await yieldToConsole();
  }
  recorder.observe(story.overview(present.askedAt, story.advanceTo(present.askedAt).pending), []);
  await recorder.close();
  const [time, count] = [Math.round(story.timeOf('requeue')), story.failures];
  new HistoryWriter(folder, 'timeline').append(time, [
    {
      ...{ type: 'action', run: 'demo', time, user: 'ops', action: 'requeue', done: count, skipped: 0 },
      ...{ summary: `Requeued ${plural(count, 'job')}.`, outcome: `${formatCount(count)} finished` },
    },
  ]);
}

/** Returns the finding about a change of the present as it was at an earlier time, if the change had begun by then. */
function asOf(now: number, change: Change, evidence: Evidence): Finding[] {
  if (change.code !== 'new-error' || now < change.since + MINUTE_MS) return [];
  const jobs = change.jobs.filter(({ endedAt }) => endedAt! <= now);
  const events = change.events.filter(({ time }) => time <= now);
  return [findingOf({ ...change, jobs, events }, { ...evidence, now, workers: [] })];
}

type Jobs = Pick<Evidence['jobs'], 'pending' | 'finished' | 'failed'>;

class Story {
  readonly causes: Evidence['causes'];
  /** The failures of the earlier incident so far. */
  failures = 0;
  readonly #wording = {} as Wording;
  readonly #totals = { finished: 0, failed: 0 };
  /** The totals at the last restart of the workers. RQ starts the counters of a new worker at zero. */
  #restart: { time: number; finished: number; failed: number };

  constructor(
    private readonly present: Overview,
    private readonly evidence: Evidence,
  ) {
    this.causes = new Map(evidence.causes).set(this.#wording, {
      row: CAUSE,
      variant: CAUSE,
      hasSiblings: false,
    });
    this.#restart = { time: present.now - 2 * LENGTH_MS, ...this.#totals };
  }

  timeOf(event: keyof typeof AGO): number {
    return this.present.now - AGO[event] * MINUTE_MS;
  }

  #isBetween(now: number, from: keyof typeof AGO, to: keyof typeof AGO): boolean {
    return now > this.timeOf(from) && now <= this.timeOf(to);
  }

  /** Returns the jobs that ended in the step before `now`, and the jobs that are pending at `now`. */
  advanceTo(now: number): Jobs {
    const { jobs } = this.evidence;
    const restartedAt = [this.timeOf('rollback'), this.timeOf('deploy')].find((time) => time < now);
    if (restartedAt && restartedAt > this.#restart.time)
      this.#restart = { time: restartedAt, ...this.#totals };
    const isBroken = this.#isBetween(now, 'deploy', 'rollback');
    const clearingSteps = AGO.requeue - AGO.cleared;
    const cleared = this.#isBetween(now, 'requeue', 'cleared') ? this.failures / clearingSteps : 0;
    const wave = 1 + 0.12 * Math.sin(now / (11 * MINUTE_MS)) + 0.1 * (Math.random() - 0.5);
    const finished = TRAFFIC.map(({ runs, ...own }) => {
      const change = own.func !== BROKEN ? 0 : isBroken ? -FAILURES_PER_STEP : cleared;
      return jobOf(own, 'finished', now, Math.round(runs * wave + change));
    });
    const failed = jobs.failed.filter(({ endedAt = 0 }) => endedAt > now - STEP_MS && endedAt <= now);
    if (isBroken) {
      failed.push({ ...jobOf(TRAFFIC[1]!, 'failed', now, FAILURES_PER_STEP), failure: this.#wording });
      this.failures += FAILURES_PER_STEP;
    }
    this.#totals.finished += countOf(finished);
    this.#totals.failed += countOf(failed);

    const pending = jobs.pending.filter(({ enqueuedAt = Infinity }) => enqueuedAt <= now);
    const requeued = (cleared * (this.timeOf('cleared') - now)) / STEP_MS;
    if (requeued >= 1)
      pending.push({ ...jobOf(TRAFFIC[1]!, 'pending', now, requeued), enqueuedAt: this.timeOf('requeue') });
    return { pending, finished, failed };
  }

  /** Returns the finding about the earlier incident, from its first failures until the requeue. */
  findings(now: number): Finding[] {
    if (!this.#isBetween(now, 'deploy', 'requeue')) return [];
    const [since, count] = [this.timeOf('deploy') + 5000, this.failures];
    const until = now > this.timeOf('rollback') ? this.timeOf('rollback') : undefined;
    const title = `chargeCard: new ${CAUSE.type}`;
    const when = until ? `, until ${formatDuration(now - until)} ago` : ` for ${formatDuration(now - since)}`;
    const change: Finding['change'] = {
      ...{ since, until, count, title, functions: [BROKEN], queues: ['billing'], shared: [] },
      ...{ estimated: false, compared: 0, select: { state: 'failed', filter: `cause:${CAUSE.id}` } },
      timeline: { label: 'Failures', from: since, values: [] },
    };
    const brief = `${title}${when} · ${plural(count, 'job')} · workers restarted just before`;
    const fix = 'Read a traceback, and fix the cause. Then requeue the jobs.';
    return [{ code: 'new-error', severity: until ? 'warning' : 'error', brief, detail: '', fix, change }];
  }

  overview(now: number, pending: SeenJob[]): Overview {
    const [finished, failed] = (['finished', 'failed'] as const).map((count) =>
      Math.round((this.#totals[count] - this.#restart[count]) / WORKERS.length),
    ) as [number, number];
    const bornAt = this.#restart.time;
    const workers = WORKERS.map((own): Worker => ({
      ...{ ...own, layout: 'rq', state: 'idle', health: 'ok', listening: true, jobIds: [], stalledMs: 0 },
      ...{ bornAt, heartbeatAt: now, totals: { finished, failed, workingSeconds: finished / 6 } },
      ...{ clockOffsetMs: 0, expiresAt: undefined, version: undefined },
      ...{ hostname: 'demo', address: undefined, pid: undefined },
    }));
    const queues = this.present.queues.map((queue): Queue => {
      const isOwn = ({ ref }: SeenJob): boolean => ref.queue === queue.name;
      const waiting = pending.filter(isOwn);
      const later = this.evidence.jobs.failed.filter((job) => isOwn(job) && job.endedAt! > now);
      const earlier = queue.name === 'billing' && now <= this.timeOf('requeue') ? this.failures : 0;
      const counts = {
        pending: Math.round(countOf(waiting)),
        failed: queue.counts.failed! - later.length + earlier,
      };
      return {
        ...{ ...queue, counts: { ...queue.counts, ...counts, started: 0 }, stuck: 0, popped: 0, blocked: 0 },
        workers: workers.filter((worker) => worker.queues.includes(queue.name)).length,
        oldestPendingAt: waiting[0]?.enqueuedAt,
      };
    });
    const runCounters = workers.map(({ name }) => ({ source: name, since: bornAt, finished, failed }));
    return { ...this.present, now, queues, workers, runCounters, started: [] };
  }
}

/** Returns one job that stands for `weight` jobs of the same function. */
function jobOf(
  { func, queue, runMs }: Omit<(typeof TRAFFIC)[number], 'runs'>,
  state: keyof Jobs,
  endedAt: number,
  weight: number,
): SeenJob {
  const ref = {
    layout: 'rq',
    queue,
    state,
    id: '',
    member: '',
    listKey: '',
    rank: -1,
    score: undefined,
  } as const;
  const startedAt = endedAt - runMs * (0.5 + Math.random());
  return {
    ref,
    func,
    weight,
    endedAt,
    startedAt,
    enqueuedAt: startedAt - 20,
    keptMs: undefined,
    description: '',
  };
}
