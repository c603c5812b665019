import { findingsOf } from '../../../monitor/findings/checks.js';
import type { Overview } from '../../../monitor/live/overview.js';
import { CLEAR_SCREEN } from '../../../util/printable.js';
import { untilInterrupted } from '../../../util/processes.js';
import { pause } from '../../../util/time.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { type Flags, HISTORY_FLAGS, SERVER_FLAGS } from '../../input/flags.js';
import { infoJson } from '../../output/info-json.js';
import { showRaw } from '../../output/info-raw.js';
import { showTables } from '../../output/info-tables.js';
import { hasReader, printJson, write } from '../../output/print.js';
import { momentFor } from '../../replay.js';

export const info: Command = {
  name: 'info',
  group: 'looking',
  usage: '[QUEUE...] [--raw] [-Q] [-W] [-R] [-i SECONDS] [--at TIME]',
  summary: 'Show queues and workers, like `rq info`',
  flags: [
    'raw',
    'onlyQueues',
    'onlyWorkers',
    'byQueue',
    'queue',
    'interval',
    'at',
    'visibilityTimeout',
    'json',
    ...SERVER_FLAGS,
    ...HISTORY_FLAGS,
  ],
  takesArguments: true,
  async run(args, given) {
    const flags = { ...given, queue: [...given.queue, ...args] };
    if (flags.at) {
      const { overview, findings } = await momentFor(flags, ['interval']);
      return show(overview, flags, findings).then(() => EXIT.done);
    }
    const monitor = await connect(flags, { showsStuck: true });
    const { interval } = flags;
    if (!interval) return show(monitor.latest!, flags).then(() => EXIT.done);

    return untilInterrupted(async (signal) => {
      for (let overview = monitor.latest!; ; overview = await monitor.overview()) {
        if (process.stdout.isTTY && !flags.json) await write(CLEAR_SCREEN);
        await show(overview, flags);
        await pause(interval, signal);
        if (signal.aborted || !hasReader()) return EXIT.done;
      }
    });
  },
};

function show(overview: Overview, flags: Flags, findings = findingsOf(overview)): Promise<void> {
  if (flags.json) return printJson(infoJson(overview));
  return flags.raw ? showRaw(overview, flags) : showTables(overview, findings, flags);
}
