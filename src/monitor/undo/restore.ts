// What undo and import share: putting copied jobs back, a batch at a time.
import { randomUUID } from 'node:crypto';
import type { Restoration } from '../../backends/storage.js';
import type { Layout } from '../../model/queue.js';
import { clamp, ahead } from '../../util/collections.js';
import { plural } from '../../util/format.js';
import { asProblem } from '../../util/problem.js';
import type { Progress } from '../../util/progress.js';
import { pause } from '../../util/time.js';
import { type ApplyOptions, audited } from '../actions/apply.js';
import type { AuditedWrite } from '../actions/audit-log.js';
import { emptyReport, record, type Report, type Skip } from '../actions/report.js';
import type { Monitor } from '../monitor.js';

/** Jobs in one script: a few milliseconds of Redis's time. */
const BATCH = 50;

/** A job to put back, or why it cannot be. `onDone` hears which of a batch went back. */
export interface RestoreBatch {
  layout: Layout;
  jobs: { id: string; restoration: Restoration | string }[];
  /** Jobs that a journal holds, but that were never changed. */
  leftOut?: number;
  onDone?: (restored: boolean[]) => void;
}

export interface RestoreOptions extends Pick<ApplyOptions, 'rate' | 'signal'> {
  onProgress?: (progress: Progress) => void;
}

/** Like applying a plan, it never throws once it has begun. */
export async function restoreAll(
  monitor: Monitor,
  write: Pick<AuditedWrite, 'action' | 'options'>,
  batches: AsyncGenerator<RestoreBatch>,
  total: number,
  { rate, signal, onProgress }: RestoreOptions,
): Promise<Report> {
  const report = { ...emptyReport('job', total), run: randomUUID() };
  const [startedAt, size] = [performance.now(), clamp(Math.floor((rate ?? Infinity) / 10), 1, BATCH)];
  try {
    for await (const { layout, jobs, leftOut = 0, onDone } of ahead(batches)) {
      report.untouched -= leftOut;
      const refused = jobs.flatMap(({ id, restoration }) =>
        typeof restoration === 'string' ? [{ id, skipped: restoration }] : [],
      );
      record(
        report,
        refused.map(({ id }) => id),
        refused,
      );
      const possible = jobs
        .map(({ restoration }) => restoration)
        .filter((restoration) => typeof restoration !== 'string');
      for (let next = 0; next < possible.length;) {
        if (rate)
          await pause(Math.max(0, startedAt + (report.done * 1000) / rate - performance.now()), signal);
        if (signal?.aborted || report.problem) return report;
        const part = possible.slice(next, next + size);
        const outcomes = await audited(
          monitor,
          report,
          { ...write, run: report.run },
          part.map(({ id }) => id),
          () => monitor.backend(layout).restore(part),
        );
        const restored = new Set<unknown>(part.filter((_, index) => 'done' in (outcomes[index] ?? {})));
        onDone?.(jobs.map(({ restoration }) => restored.has(restoration)));
        next += outcomes.length;
      }
      onProgress?.({ done: total - report.untouched, total });
    }
  } catch (error) {
    report.problem = asProblem(error).message;
  }
  return report;
}

export interface RestorePreview {
  /** Only if they were asked for, since there may be millions. */
  planned: string[];
  count: number;
  skipped: Skip[];
  /** How many would be pending, scheduled or deferred. */
  runnable: number;
  deferred: number;
}

export async function previewRestore(
  batches: AsyncGenerator<RestoreBatch>,
  listsIds: boolean,
  onProgress?: (done: number) => void,
): Promise<RestorePreview> {
  const preview: RestorePreview = { planned: [], count: 0, skipped: [], runnable: 0, deferred: 0 };
  for await (const { jobs } of ahead(batches)) {
    for (const { id, restoration } of jobs) {
      if (typeof restoration === 'string') preview.skipped.push({ id, reason: restoration });
      else {
        preview.count++;
        preview.runnable += Number(restoration.runnable);
        preview.deferred += Number(restoration.waits === true);
        if (listsIds) preview.planned.push(id);
      }
    }
    onProgress?.(preview.count + preview.skipped.length);
  }
  return preview;
}

export function runnableCaveat({ runnable }: RestorePreview): string[] {
  return runnable > 0
    ? [`${plural(runnable, 'job')} will become runnable: workers take each as soon as it is due.`]
    : [];
}
