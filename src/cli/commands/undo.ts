import type { Monitor } from '../../monitor/monitor.js';
import { previewRestore } from '../../monitor/undo/restore.js';
import {
  applyUndo,
  explainNothingLeft,
  findJournal,
  journalsOn,
  NOTHING_TO_UNDO,
  planUndo,
  questionForUndo,
  undoBatches,
} from '../../monitor/undo/undo.js';
import { formatCount, formatRelative } from '../../util/format.js';
import { UsageProblem } from '../../util/problem.js';
import { carryOutRestore } from '../actions/restore.js';
import { type Command, EXIT } from '../command.js';
import { connect } from '../connect.js';
import { requireWayToAsk } from '../input/confirm.js';
import { type Flags, WRITE_FLAGS } from '../input/flags.js';
import { printJson, printTable, showProgress, tell } from '../output/print.js';

export const undo: Command = {
  name: 'undo',
  usage: '[RUN] | --list',
  summary: 'Take back an action: by default, the last one on this server',
  flags: ['list', 'limit', 'rate', ...WRITE_FLAGS],
  takesArguments: true,
  async run(args, flags) {
    if (args.length > (flags.list ? 0 : 1)) throw new UsageProblem('undo takes one run, or --list.');
    if (flags.list) return listRuns(await connect(flags), flags);
    if (flags.queue.length > 0) throw new UsageProblem('An action is undone as a whole. Leave out -q.');
    requireWayToAsk(flags, []);
    const monitor = await connect(flags);
    const plan = await planUndo(await findJournal(monitor, args[0]), flags.limit);
    if (plan.count === 0) tell(explainNothingLeft(plan));
    const preview = await previewRestore(undoBatches(monitor, plan), flags.dryRun, (done) =>
      showProgress({ done, total: plan.count }),
    );
    const question = questionForUndo(plan, preview, monitor.now());
    return carryOutRestore(monitor, flags, {
      preview,
      question,
      warnings: [],
      apply: (options) => applyUndo(monitor, plan, options),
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
      count: journal.isFromLaterRelease ? null : (await planUndo(journal)).count,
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
