// Writes what the polls find to the history. The recorder gets its data from its caller, and never talks to Redis.
import type { RunCounter } from '../../../backends/backend.js';
import { groupBy, sum, totalsBy } from '../../../util/collections.js';
import { errorCode } from '../../../util/problem.js';
import { firstLine } from '../../../util/text.js';
import { MINUTE_MS } from '../../../util/time.js';
import type { Evidence } from '../../changes/evidence.js';
import { type Finding, findingKey, rankFindings } from '../../findings/finding.js';
import type { Overview } from '../../live/overview.js';
import { type Runs, RunTotals } from '../../live/run-totals.js';
import { type HistoryFolder, hourOf } from '../files/folder.js';
import { COMPLETE_EVERY_MS, type EventLine, type StateLine, type TotalsLine } from '../files/format.js';
import { type Cell, patched, patchOf } from '../files/tables.js';
import { CLOSING_MS, tidy } from '../files/tidy.js';
import { HistoryWriter } from '../files/writer.js';
import { gaugesOf, type JobCount, recordedName, type Tables, tablesOf } from '../snapshot.js';
import { type EndedJobs, EndedRuns } from './ended-runs.js';
import { outageOf, Problems, sightingOf, WorkerChanges } from './events.js';

export const DEFAULT_EVERY_MS = 10_000;
/** A new finding causes an extra sample, but not sooner than this after the previous sample. */
const SOONEST_MS = 1000;
/** If there was no poll for this long, and for three times the usual interval, the time in between is a gap. */
const GAP_MS = 30_000;

/** What the recorder needs from one run of change detection. */
interface Detected {
  findings: Finding[];
  checked: string;
  evidence: EndedJobs & { jobs: Pick<Evidence['jobs'], 'pending'> };
}

/** A period of recording without a gap. */
interface Stretch {
  totals: RunTotals;
  /** The runs that have ended since the last sample. */
  runs: Runs;
  latest: { overview: Overview; findings: Finding[] };
  sampledAt: number | undefined;
}

export class Recorder {
  readonly #timeline: HistoryWriter<'timeline'>;
  readonly #detail: HistoryWriter<'detail'>;
  readonly #ended = new EndedRuns();
  readonly #problems = new Problems();
  /** Outages are kept apart from the findings, because nobody knows whether a finding ends during an outage. */
  readonly #outages = new Problems();
  readonly #workers = new WorkerChanges();
  #stretch: Stretch | undefined;
  #detected: Detected | undefined;
  #events: EventLine[] = [];
  /** The last sample, as a reader of the file will see it. */
  #written: { time: number; completeAt: number; tables: Tables; findings: string } | undefined;
  #outageNotedAt = -Infinity;
  #tidied: { hour: number; done: Promise<void> } | undefined;
  #hasWarned = false;

  /** `warn` is called once, when the history cannot be written. The recorder tries again at every sample. */
  constructor(
    private readonly folder: HistoryFolder,
    private readonly everyMs: number,
    private readonly warn: (message: string) => void,
  ) {
    this.#timeline = new HistoryWriter(folder, 'timeline');
    this.#detail = new HistoryWriter(folder, 'detail');
  }

  /** Call this after each poll. A sample is written if one is due. */
  observe(overview: Overview, findings: Finding[]): void {
    const { now } = overview;
    const sinceLast = now - (this.#stretch?.latest.overview.now ?? now);
    if (sinceLast < -SOONEST_MS || sinceLast > Math.max(GAP_MS, 3 * this.everyMs)) this.#endStretch();
    const latest = { overview, findings };
    const stretch = (this.#stretch ??= {
      totals: new RunTotals(),
      runs: noRuns(),
      latest,
      sampledAt: undefined,
    });
    stretch.latest = latest;
    this.countRuns(overview.runCounters, now);
    stretch.runs.estimated ||= overview.workers.some(({ totals, health }) => !totals && health === 'late');
    this.#events.push(
      ...this.#outages.update([], Math.round(now), false),
      ...this.#workers.update(overview.workers, now),
    );

    // Samples are aligned with the clock, so that the samples of two recorders cover the same periods.
    const { sampledAt = -Infinity } = stretch;
    const isDue = Math.floor(now / this.everyMs) > Math.floor(sampledAt / this.everyMs);
    if (isDue || (now - sampledAt >= SOONEST_MS && keysOf(this.#findings()) !== this.#written?.findings))
      this.#sample(stretch);
  }

  /** Counts runs from worker counters that were read between two polls. */
  countRuns(counters: RunCounter[], now: number): void {
    if (!this.#stretch) return;
    const { totals, runs } = this.#stretch;
    const more = totals.add(counters, now);
    runs.finished += more.finished;
    runs.failed += more.failed;
    runs.estimated ||= more.estimated;
  }

  /** Call this after each run of change detection. The results go into the next sample. */
  noteChanges(detected: Detected): void {
    this.#detected = detected;
    this.#ended.add(detected.evidence);
  }

  /** Call this after each poll that fails. */
  noteOutage(message: string, now: number): void {
    const hasJustBegun = this.#stretch !== undefined;
    this.#endStretch();
    if (!hasJustBegun && now - this.#outageNotedAt < MINUTE_MS) return;
    this.#outageNotedAt = now;
    const lines = this.#outages.update([outageOf(firstLine(message))], Math.round(now), true);
    this.#write(() => this.#timeline.append(now, lines));
  }

  /** Writes the last sample. Resolves when no file is being compressed any more. */
  async close(): Promise<void> {
    // If someone has just deleted the history, one last sample is no reason to create it again.
    if (!this.#timeline.wasRemoved) this.#endStretch();
    await this.#tidied?.done;
  }

  #endStretch(): void {
    const stretch = this.#stretch;
    if (stretch && stretch.sampledAt !== Math.round(stretch.latest.overview.now)) this.#sample(stretch);
    this.#stretch = undefined;
  }

  #findings(): Finding[] {
    return rankFindings(this.#detected?.findings ?? [], this.#stretch!.latest.findings);
  }

  #sample(stretch: Stretch): void {
    const { overview } = stretch.latest;
    const [time, findings, { sampledAt, runs }] = [Math.round(overview.now), this.#findings(), stretch];
    const totals: TotalsLine = {
      ...{ type: 'totals', time, from: sampledAt ?? time, every: this.everyMs },
      ...gaugesOf(overview),
      finished: sampledAt === undefined ? null : Math.round(runs.finished),
      failed: sampledAt === undefined ? null : Math.round(runs.failed),
      estimated: runs.estimated || undefined,
    };
    [stretch.sampledAt, stretch.runs] = [time, noRuns()];
    const jobs = jobCountsOf(overview, this.#detected);
    const state = this.#stateLine(
      time,
      tablesOf({ overview, findings, checked: this.#detected?.checked, jobs }),
    );
    this.#written!.findings = keysOf(findings);
    const problems = this.#problems.update(findings.map(sightingOf), time, state.after === null);
    const [events, ended] = [this.#events.splice(0), this.#ended.take(time)];
    this.#write(() => {
      // The details are written first, so that every sample on the timeline can be replayed.
      this.#detail.append(time, [state, ...ended]);
      this.#timeline.append(time, [totals, ...problems, ...events]);
    });
    const hour = hourOf(time - CLOSING_MS);
    if (hour !== this.#tidied?.hour) {
      const earlier = this.#tidied?.done ?? Promise.resolve();
      this.#tidied = { hour, done: earlier.then(() => tidy(this.folder, time)) };
    }
  }

  #stateLine(time: number, tables: Tables): StateLine {
    const last = this.#written;
    const base =
      last && time - last.completeAt < COMPLETE_EVERY_MS && this.#detail.continues(time) ? last : undefined;
    const [line, written]: [StateLine, Tables] = [
      { type: 'state', time, after: base?.time ?? null, tables: {} },
      {},
    ];
    for (const [name, table] of Object.entries(tables)) {
      const before = base?.tables[name] ?? new Map<string, Cell[]>();
      const patch = patchOf(before, table);
      if (patch) line.tables[name] = patch;
      // The next patch must use the same order of rows as a reader does, so it is based on the patched table.
      written[name] = patch ? patched(before, patch) : before;
    }
    this.#written = { time, completeAt: base?.completeAt ?? time, tables: written, findings: '' };
    return line;
  }

  #write(append: () => void): void {
    try {
      append();
    } catch (error) {
      const code = errorCode(error);
      if (code === undefined) throw error;
      // A team's members may have permission only to read the folder that their shared recorder writes.
      if (this.#hasWarned || (code === 'EACCES' && this.folder.isRecordedByOthers())) return;
      const cure =
        code === 'ENOSPC' || code === 'EDQUOT' ? 'Free some disk space' : 'Make that folder writable';
      this.warn(
        `History is not being recorded, because ${this.folder.root} cannot be written (${code}). ${cure}, or give --history DIR or --no-history.`,
      );
      this.#hasWarned = true;
    }
  }
}

function noRuns(): Runs {
  return { finished: 0, failed: 0, estimated: false };
}

function keysOf(findings: Finding[]): string {
  return findings.map(findingKey).sort().join('\n');
}

/**
 * Counts the pending and the running jobs by function. The functions of the pending jobs come from the last run of
 * change detection, so their shares are applied to the present length of each queue.
 */
function jobCountsOf({ queues, started }: Overview, detected: Detected | undefined): JobCount[] {
  const seen = groupBy(detected?.evidence.jobs.pending ?? [], ({ ref }) => ref.queue);
  const pending = queues.flatMap(({ name: queue, counts: { pending: length = 0 } }): JobCount[] => {
    const totals = totalsBy(
      seen.get(queue) ?? [],
      ({ func }) => func,
      ({ weight }) => weight,
    );
    if (totals.size === 0) totals.set('', 1);
    const all = sum([...totals.values()]);
    const named = totalsBy(
      totals,
      ([func]) => recordedName(func),
      ([, weight]) => (weight * length) / all,
    );
    return [...named].map(([func, count]) => ({ state: 'pending', queue, func, count: Math.round(count) }));
  });
  const running = [...groupBy(started, ({ func, ref }) => `${recordedName(func)} ${ref.queue}`).values()].map(
    (own): JobCount => ({
      ...{ state: 'started', queue: own[0]!.ref.queue },
      ...{ func: recordedName(own[0]!.func), count: own.length },
    }),
  );
  return [...pending, ...running].filter(({ count }) => count > 0);
}
