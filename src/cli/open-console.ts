import type { Monitor } from '../monitor/monitor.js';
import { loadConsole } from '../ui/index.js';
import { asProblem, type Problem } from '../util/problem.js';
import { tuneForLongRun } from './heap.js';
import { DEFAULT_INTERVAL_S, type Flags } from './input/flags.js';
import { replayOf } from './replay.js';

export function atTerminal(): boolean {
  return process.stdout.isTTY && process.stdin.isTTY;
}

export async function openConsole(monitors: Monitor[], flags: Flags): Promise<number> {
  const moment = flags.at && replayOf(monitors[0]!).moment(flags.at(Date.now()));
  const { runConsole } = await loadConsole();
  tuneForLongRun();
  return runConsole(moment ? monitors.slice(0, 1) : monitors, {
    moment,
    intervalMs: flags.interval ?? DEFAULT_INTERVAL_S * 1000,
    reveal: flags.reveal,
  }).catch((error: unknown) => {
    throw withReplayHint(asProblem(error), monitors[0]!);
  });
}

/** If Redis is down when the console starts, the operator may still want to see its last known state. */
function withReplayHint(problem: Problem, monitor: Monitor): Problem {
  const last = monitor.history && replayOf(monitor).sampleBeside(Infinity, -1);
  if (last)
    problem.message += `\nTo see the last state that was recorded, add --at ${new Date(last).toISOString()}.`;
  return problem;
}
