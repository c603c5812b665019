// Exports jobs as JSON Lines, and plans the import of such a file.
import { createHash } from 'node:crypto';
import type { Readable } from 'node:stream';
import { importing } from '../../backends/restorations.js';
import type { Question } from '../../model/actions/description.js';
import { flawIn, type JobCopy } from '../../model/job-copy.js';
import { identityOf, type JobRef } from '../../model/job.js';
import { groupBy } from '../../util/collections.js';
import { asUtf8, linesIn } from '../../util/files.js';
import { plural } from '../../util/format.js';
import { parseJson } from '../../util/parse.js';
import { printableJson } from '../../util/printable.js';
import { UsageProblem } from '../../util/problem.js';
import type { Monitor } from '../monitor.js';
import { whyUnwritable } from './journal.js';
import { type CopiedJob, loadSharedLog } from './other-copies.js';
import {
  describeJobs,
  type PlannedJob,
  planRestore,
  type RestoreBatch,
  type RestorePlan,
} from './restore-plan.js';

const FORMAT_VERSION = 1;
const BATCH = 200;

const UNPICKLED =
  'Workers will unpickle these jobs. Unpickling can run any code, so import only a file that you trust.';

/**
 * Exports the jobs in batches. For each batch, `lines` has one line of JSON for each job, and `missing` has the ids of
 * the jobs that no longer exist.
 */
export async function* exportLines(
  monitor: Monitor,
  refs: JobRef[],
): AsyncGenerator<{ lines: string[]; missing: string[] }> {
  for (const [layout, own] of groupBy(refs, (ref) => ref.layout)) {
    for (let next = 0; next < own.length;) {
      const copies = await monitor.backend(layout).copies(own.slice(next, next + BATCH), 'whole');
      next += copies.length;
      yield {
        lines: copies
          .filter(({ hash }) => hash)
          .map((copy) => printableJson({ version: FORMAT_VERSION, ...copy })),
        missing: copies.filter(({ hash }) => !hash).map(({ id }) => id),
      };
    }
  }
}

/** Yields each job of an exported file. Throws at the first line that is not a valid job. */
async function* copiesIn(open: () => Readable): AsyncGenerator<{ copy: JobCopy; text: string }> {
  for await (const { bytes, number } of linesIn(asUtf8(open()))) {
    const text = bytes
      .toString()
      .replace(/^\ufeff|\cZ$/g, '')
      .trim();
    if (text === '') continue;
    const value = parseJson(text);
    const { version } = (value ?? {}) as { version?: unknown };
    const flaw =
      value === undefined
        ? 'the line is not JSON, and may have been cut short'
        : (flawIn(value) ??
          (version === FORMAT_VERSION ? undefined : 'this release of rqtop does not support its "version"'));
    if (flaw) throw new UsageProblem(`Line ${number} is not an exported job: ${flaw}. Nothing was imported.`);
    yield { copy: value as JobCopy, text };
  }
}

/** Plans an import. The whole file is read now, so that a broken line is found before anything is written. */
export async function planImport(
  monitor: Monitor,
  open: () => Readable,
  { to, limit = Infinity }: { to?: string | undefined; limit?: number | undefined },
): Promise<{ plan: RestorePlan; warnings: string[] }> {
  const obstacle = whyUnwritable(monitor);
  const sharedLog = obstacle ? undefined : await loadSharedLog(monitor);

  async function jobOf({ copy, text }: { copy: JobCopy; text: string }): Promise<CopiedJob> {
    const { layout, id, at } = copy;
    const restoration = await importing(monitor.context, monitor.storageOf(layout), copy, to);
    const job = { layout, id, queue: to ?? copy.queue };
    const key = `${identityOf(job)}@${at}`;
    const digest = createHash('sha1').update(text).digest('base64');
    return { ...job, key, copiedAt: at, digest, restoration };
  }

  async function* batches(): AsyncGenerator<RestoreBatch> {
    const lines: { copy: JobCopy; text: string }[] = [];
    let count = 0;
    for await (const line of copiesIn(open)) {
      if (count++ >= limit) break;
      if (lines.length === BATCH || (lines[0] ?? line).copy.layout !== line.copy.layout)
        yield { jobs: await Promise.all(lines.splice(0).map(jobOf)) };
      lines.push(line);
    }
    if (lines.length > 0) yield { jobs: await Promise.all(lines.map(jobOf)) };
  }

  const plan = await planRestore(monitor, {
    write: { action: 'import', options: { to } },
    sharedLog,
    batches,
  });
  const unlogged =
    'rqtop cannot write to its state folder, so it will not notice if these jobs are imported twice.';
  return { plan, warnings: obstacle ? [UNPICKLED, unlogged] : [UNPICKLED] };
}

export function questionForImport(jobs: PlannedJob[]): Question {
  return {
    what: `Import ${plural(jobs.length, 'job')}`,
    effect: `Each job gets the state that it had when it was exported. ${describeJobs(jobs)}`,
  };
}
