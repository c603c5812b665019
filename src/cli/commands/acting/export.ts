// The export and import commands.
import { closeSync, createReadStream, openSync, statSync } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { NO_SUCH_JOB } from '../../../monitor/actions/plan.js';
import { describeSkips } from '../../../monitor/actions/report.js';
import { locate } from '../../../monitor/lists/find-by-id.js';
import { allRefs } from '../../../monitor/lists/select.js';
import { exportLines, planImport, questionForImport } from '../../../monitor/undo/export.js';
import { applyRestore } from '../../../monitor/undo/restore.js';
import { plural } from '../../../util/format.js';
import { errorCode, UsageProblem } from '../../../util/problem.js';
import { requireOneChoice, SELECTION_USAGE } from '../../actions/choose-jobs.js';
import { carryOutRestore } from '../../actions/restore.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { requireWayToAsk } from '../../input/confirm.js';
import { filterOf, SERVER_FLAGS, WRITE_FLAGS } from '../../input/flags.js';
import { readIds, STANDARD_INPUT } from '../../input/ids.js';
import { hasReader, SHOW_SEARCH, showProgress, tell, write } from '../../output/print.js';

export const exportCommand: Command = {
  name: 'export',
  group: 'jobs',
  usage: `${SELECTION_USAGE} > FILE`,
  summary: 'Print whole jobs as JSON Lines (by default, failed jobs)',
  flags: ['all', 'filter', 'cause', 'state', 'limit', 'queue', ...SERVER_FLAGS],
  takesArguments: true,
  async run(args, flags) {
    const filter = filterOf(flags);
    requireOneChoice('export', args, flags);
    const monitor = await connect(flags);
    const ids = await readIds(monitor, args);
    const found = await locate(monitor, ids);
    const refs =
      args.length > 0
        ? ids.flatMap((id) => found.get(id) ?? [])
        : await allRefs(monitor, { state: flags.state ?? 'failed', filter }, SHOW_SEARCH);
    const chosen = refs.filter(({ state }) => state === (flags.state ?? state)).slice(0, flags.limit);
    const skipped = ids.filter((id) => !found.has(id)).map((id) => ({ id, reason: NO_SUCH_JOB }));
    let done = 0;
    for await (const { lines, missing } of exportLines(monitor, chosen)) {
      await write(lines.map((line) => `${line}\n`).join(''));
      skipped.push(...missing.map((id) => ({ id, reason: 'it has no hash' })));
      showProgress({ done: (done += lines.length), total: chosen.length });
      if (!hasReader()) return EXIT.done;
    }
    tell(`${plural(done, 'job')} exported. Secrets in them are not masked.`, ...describeSkips(skipped));
    return skipped.length === 0 ? EXIT.done : done === 0 ? EXIT.failed : EXIT.partial;
  },
};

export const importCommand: Command = {
  name: 'import',
  group: 'jobs',
  usage: 'FILE [--to QUEUE] [--force]',
  summary: 'Load exported jobs. It never overwrites a job that exists',
  flags: ['to', 'force', 'limit', 'rate', ...WRITE_FLAGS, 'json', ...SERVER_FLAGS],
  takesArguments: true,
  async run(args, flags) {
    if (args.length !== 1) throw new UsageProblem('import takes one file, or - for standard input.');
    if (flags.queue.length > 0)
      throw new UsageProblem(
        'rqtop imports every job in the file, so -q has no effect. Use -q when you export, or choose a queue for the jobs with --to.',
      );
    requireWayToAsk(flags, args);
    const open = await opener(args[0]!);
    const monitor = await connect(flags);
    const { plan, warnings } = await planImport(monitor, open, flags);
    return carryOutRestore(monitor, flags, {
      plan,
      warnings,
      question: questionForImport,
      apply: applyRestore,
    });
  },
};

/**
 * Returns a function that opens the input. An import reads the input twice, but a pipe can be read only once. So the
 * contents of a pipe are kept in memory.
 */
async function opener(path: string): Promise<() => Readable> {
  try {
    if (path !== STANDARD_INPUT && statSync(path).isFile()) {
      closeSync(openSync(path, 'r'));
      return () => createReadStream(path);
    }
    const bytes = await buffer(path === STANDARD_INPUT ? process.stdin : createReadStream(path));
    return () => Readable.from([bytes]);
  } catch (error) {
    throw new UsageProblem(`Cannot read ${path} (${errorCode(error)}). Check its path and mode.`);
  }
}
