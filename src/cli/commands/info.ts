import { pause } from '../../model/pause.js';
import type { Overview } from '../../monitor/overview.js';
import type { Command } from '../command.js';
import { connect } from '../connect.js';
import { EXIT } from '../exit-codes.js';
import { infoJson } from '../info/json.js';
import { showRaw } from '../info/raw.js';
import { showTables } from '../info/tables.js';
import { untilInterrupted } from '../interrupt.js';
import { hasReader, printJson, write } from '../output.js';

const CLEAR_SCREEN = '\x1b[H\x1b[2J';

export const info: Command = {
  name: 'info',
  usage: '[QUEUE...] [--raw] [-Q] [-W] [-R] [-i SECONDS]',
  summary: 'Queues and workers, in place of `rq info`',
  flags: ['raw', 'onlyQueues', 'onlyWorkers', 'byQueue'],
  takesArguments: true,
  async run(args, given) {
    const flags = { ...given, queue: [...given.queue, ...args] };
    const monitor = await connect(flags, { showsStuck: true });
    const show = flags.json
      ? (overview: Overview) => printJson(infoJson(overview))
      : flags.raw
        ? showRaw
        : showTables;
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
