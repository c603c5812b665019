import type { Monitor } from '../../../monitor/monitor.js';
import {
  applyUndo,
  countOpen,
  explainNothingLeft,
  findJournal,
  journalsOn,
  NOTHING_TO_UNDO,
  planUndo,
  questionForUndo,
} from '../../../monitor/undo/undo.js';
import { formatCount, formatRelative } from '../../../util/format.js';
import { UsageProblem } from '../../../util/problem.js';
import { carryOutRestore } from '../../actions/restore.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { requireWayToAsk } from '../../input/confirm.js';
import { type Flags, SERVER_FLAGS, WRITE_FLAGS } from '../../input/flags.js';
import { printJson, printTable, showProgress, tell } from '../../output/print.js';

export const undo: Command = {
  name: 'undo',
  group: 'jobs',
  usage: '[RUN] [--force] | --list',
  summary: 'Undo an action (by default, the last one on this server)',
  flags: ['list', 'force', 'limit', 'rate', ...WRITE_FLAGS, 'json', ...SERVER_FLAGS],
  takesArguments: true,
  async run(args, flags) {
    if (args.length > (flags.list ? 0 : 1)) throw new UsageProblem('undo takes one run, or --list.');
    if (flags.list) return listRuns(await connect(flags), flags);
    if (flags.queue.length > 0)
      throw new UsageProblem(
        'You can undo only a whole action, and not the part for one queue. Leave out -q.',
      );
    requireWayToAsk(flags, []);
    const monitor = await connect(flags);
    const journal = await findJournal(monitor, args[0], flags.force);
    const plan = await planUndo(monitor, journal, { limit: flags.limit, onProgress: showProgress });
    if (plan.jobs.size + plan.skipped.length === 0) tell(explainNothingLeft(plan));
    return carryOutRestore(monitor, flags, {
      plan,
      question: (jobs) => questionForUndo(plan, jobs, monitor.now()),
      warnings: [],
      apply: applyUndo,
    });
  },
};

async function listRuns(monitor: Monitor, flags: Flags): Promise<number> {
  const runs = [];
  for (const journal of journalsOn(monitor)) {
    const { run, time, action } = journal.header;
    runs.push({
      run,
      time,
      action,
      count: journal.isFromLaterRelease ? null : await countOpen(monitor, journal),
    });
  }
  if (flags.json) await printJson(runs);
  else if (runs.length === 0) tell(NOTHING_TO_UNDO);
  else {
    const rows = runs.map(({ run, time, action, count }) => [
      run,
      formatRelative(Date.parse(time), monitor.now()),
      action,
      formatCount(count ?? undefined),
    ]);
    await printTable(['RUN', 'WHEN', 'ACTION', 'TO UNDO'], rows, ['WHEN', 'TO UNDO']);
  }
  return EXIT.done;
}
