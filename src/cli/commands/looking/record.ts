import { storeKeep } from '../../../monitor/history/files/tidy.js';
import { keepRecording } from '../../../monitor/history/recording/record.js';
import { DEFAULT_EVERY_MS, Recorder } from '../../../monitor/history/recording/recorder.js';
import { NO_HISTORY } from '../../../monitor/history/replay/replay.js';
import { formatDuration, formatUtc } from '../../../util/format.js';
import { errorCode, Problem, UsageProblem } from '../../../util/problem.js';
import { untilInterrupted } from '../../../util/processes.js';
import { type Command, EXIT } from '../../command.js';
import { theOneMonitor } from '../../connect.js';
import { tuneForRecording } from '../../heap.js';
import { SERVER_FLAGS } from '../../input/flags.js';
import { print, tell, tellMessage } from '../../output/print.js';
import { systemdUnit } from '../../output/systemd-unit.js';

const SHORTEST_EVERY_MS = 100;

export const record: Command = {
  name: 'record',
  group: 'looking',
  usage: '[--every 10s] [--keep 14d] [--unit]',
  summary: 'Record the history, without a screen',
  flags: ['every', 'keep', 'unit', 'history', 'queue', 'visibilityTimeout', ...SERVER_FLAGS],
  async run(_args, flags) {
    const everyMs = Math.max(SHORTEST_EVERY_MS, flags.every ?? DEFAULT_EVERY_MS);
    const monitor = await theOneMonitor({ ...flags, readOnly: true }, true);
    const folder = monitor.history;
    if (!folder) throw new UsageProblem(NO_HISTORY);
    if (flags.unit) {
      const { lines, advice } = systemdUnit(monitor, flags, process.env);
      await print(lines);
      tell(...advice);
      return EXIT.done;
    }
    try {
      folder.create();
      folder.requireWritable();
      if (flags.keep) storeKeep(folder, flags.keep);
    } catch (error) {
      throw new Problem(
        `Cannot write the history to ${folder.root} (${errorCode(error)}). It must be a folder that you can write to. Fix that, or give another with --history DIR.`,
      );
    }
    tuneForRecording();
    tell(
      `Recording ${monitor.title} every ${formatDuration(everyMs, everyMs < 1000)} in ${folder.path}. Press Ctrl-C to stop.`,
    );
    const onLink = (error: string | undefined): void =>
      tellMessage(
        `${formatUtc(monitor.now())}: ${error ? `${error}\nrqtop keeps trying.` : 'Redis answers again.'}`,
      );
    await untilInterrupted((signal) =>
      keepRecording(monitor, new Recorder(folder, everyMs, tell), { everyMs, signal, onLink }),
    );
    return EXIT.done;
  },
};
