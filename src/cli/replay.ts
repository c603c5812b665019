// The steps that the commands with --at share. These commands read the history, and never connect to Redis.
import { type Moment, NO_HISTORY, Replay } from '../monitor/history/replay/replay.js';
import type { Monitor } from '../monitor/monitor.js';
import { formatUtc } from '../util/format.js';
import { UsageProblem } from '../util/problem.js';
import { theOneMonitor } from './connect.js';
import { type FlagName, type Flags, spelling } from './input/flags.js';
import { tell } from './output/print.js';

export function replayOf({ history }: Monitor): Replay {
  if (!history) throw new UsageProblem(NO_HISTORY);
  return new Replay(history);
}

/** Reads what was recorded at the time of --at. `refused` lists the flags that need the jobs in Redis. */
export async function momentFor(flags: Flags, refused: FlagName[]): Promise<Moment> {
  const stray = refused.find((name) => flags[name]);
  if (stray)
    throw new UsageProblem(`${spelling(stray)} needs live data from Redis, so it does not work with --at.`);
  const replay = replayOf(await theOneMonitor(flags, false));
  try {
    const moment = replay.moment(flags.at!(Date.now()), flags.window);
    tell(`As recorded at ${formatUtc(moment.overview.now)}.`, ...moment.notes);
    return moment;
  } finally {
    tell(...replay.takeWarning());
  }
}
