import type { Job, JobRef } from '../../../model/job.js';
import { findNamedJob } from '../../../monitor/lists/find-by-id.js';
import { shownJob } from '../../../monitor/lists/masked.js';
import { firstRefs } from '../../../monitor/lists/select.js';
import { streamJobs } from '../../../monitor/lists/stream-jobs.js';
import { explainNoJobs } from '../../../monitor/live/empty-messages.js';
import type { Monitor } from '../../../monitor/monitor.js';
import { formatRelative, UNKNOWN } from '../../../util/format.js';
import { printableJson } from '../../../util/printable.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { filterOf, type Flags, SERVER_FLAGS } from '../../input/flags.js';
import { jobJson, summarizeJob } from '../../output/jobs.js';
import { hasReader, print, SHOW_SEARCH, tell, write } from '../../output/print.js';

const DEFAULT_LIMIT = 50;

export const jobs: Command = {
  name: 'jobs',
  group: 'looking',
  usage: '[--state STATE] [--filter FILTER] [--cause ID] [--limit N]',
  summary: `List jobs (by default, the ${DEFAULT_LIMIT} newest failed jobs)`,
  flags: [
    'state',
    'filter',
    'cause',
    'limit',
    'queue',
    'reveal',
    'visibilityTimeout',
    'json',
    ...SERVER_FLAGS,
  ],
  async run(_args, flags) {
    const filter = filterOf(flags);
    const monitor = await connect(flags, { showsStuck: flags.state === 'started' });
    const { state = 'failed', limit = DEFAULT_LIMIT } = flags;
    const named = filter && !flags.state ? await findNamedJob(monitor, filter) : undefined;
    // Read one job more than the limit, to find out whether more jobs match.
    const matching = await firstRefs(monitor, { state, filter }, limit + 1, SHOW_SEARCH);
    const found = named ? [named, ...matching.filter((ref) => ref.id !== named.id)] : matching;
    const refs = found.slice(0, limit);

    if (flags.json) await printAsJson(monitor, refs);
    else if (refs.length > 0) await printAsText(monitor, refs, flags);
    if (refs.length === 0 && (filter || !flags.json)) tell(explainNoJobs({ state, filter }));
    if (!flags.json && found.length > refs.length) tell('There are more. --limit 0 lists them all.');
    return EXIT.done;
  },
};

/** Prints the jobs in chunks, because there may be millions of them. */
async function printAsJson(monitor: Monitor, refs: JobRef[]): Promise<void> {
  let separator = '';
  await write('[');
  for await (const chunk of streamJobs(monitor, refs)) {
    await write(separator + chunk.map((job) => printableJson(jobJson(job))).join(','));
    separator = ',';
    if (!hasReader()) return;
  }
  await write(']\n');
}

async function printAsText(monitor: Monitor, refs: JobRef[], flags: Flags): Promise<void> {
  const widest = (textOf: (ref: JobRef) => string, least: number): number =>
    refs.reduce((most, ref) => Math.max(most, Math.min(40, textOf(ref).length)), least);
  const [idWidth, queueWidth] = [widest((ref) => ref.id, 2), widest((ref) => ref.queue, 5)];
  const line = (id: string, queue: string, when: string, rest: string): string =>
    `${id.padEnd(idWidth)}  ${queue.padEnd(queueWidth)}  ${when.padStart(8)}  ${rest}`;
  const when = ({ time }: Job): string =>
    time === undefined ? UNKNOWN : formatRelative(time, monitor.now());

  await print([line('ID', 'QUEUE', 'WHEN', 'JOB')]);
  for await (const chunk of streamJobs(monitor, refs)) {
    await print(
      chunk.map((job) => line(job.ref.id, job.ref.queue, when(job), summarizeJob(shownJob(job, flags)))),
    );
    if (!hasReader()) return;
  }
}
