// Jobs as JSON Lines, and back.
import type { Readable } from 'node:stream';
import { importing } from '../../backends/restorations.js';
import { flawIn, type JobCopy } from '../../model/job-copy.js';
import type { JobRef } from '../../model/job.js';
import { groupBy } from '../../util/collections.js';
import { asUtf8, linesIn } from '../../util/files.js';
import { plural } from '../../util/format.js';
import { parseJson } from '../../util/parse.js';
import { printableJson } from '../../util/printable.js';
import { UsageProblem } from '../../util/problem.js';
import type { Monitor } from '../monitor.js';
import type { RestoreBatch, RestorePreview } from './restore.js';

const FORMAT_VERSION = 1;
const BATCH = 200;

export function importWarnings({ deferred }: RestorePreview): string[] {
  const unpickled =
    'Workers will unpickle these jobs, which can run any code. Import only a file that you trust.';
  const unlinked = `${plural(deferred, 'job')} will wait in Deferred, where only a parent from the same file releases them. \`rqtop requeue ID --state deferred\` runs one without.`;
  return deferred > 0 ? [unpickled, unlinked] : [unpickled];
}

/** Lines, a batch at a time. An id with no job has none. */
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

/** Throws at the first line that is broken. */
async function* copiesIn(open: () => Readable): AsyncGenerator<JobCopy> {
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
        ? 'it is not JSON, and may have been cut short'
        : (flawIn(value) ??
          (version === FORMAT_VERSION ? undefined : 'its "version" is not one that this rqtop knows'));
    if (flaw) throw new UsageProblem(`Line ${number} is not an exported job: ${flaw}. Nothing was imported.`);
    yield value as JobCopy;
  }
}

/** A file is read twice: for the preview, which finds any broken line, and for the import. */
export async function* importBatches(
  monitor: Monitor,
  open: () => Readable,
  to: string | undefined,
  limit = Infinity,
): AsyncGenerator<RestoreBatch> {
  const batchOf = async (copies: JobCopy[]): Promise<RestoreBatch> => {
    const { layout } = copies[0]!;
    const jobs = copies.map(async (copy) => ({
      id: copy.id,
      restoration: await importing(monitor.context, monitor.storageOf(layout), copy, to),
    }));
    return { layout, jobs: await Promise.all(jobs) };
  };
  const batch: JobCopy[] = [];
  let count = 0;
  for await (const copy of copiesIn(open)) {
    if (count++ >= limit) break;
    if (batch.length === BATCH || (batch[0] ?? copy).layout !== copy.layout)
      yield await batchOf(batch.splice(0));
    batch.push(copy);
  }
  if (batch.length > 0) yield await batchOf(batch);
}
