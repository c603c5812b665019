import { constants } from 'node:os';
import { type Instance, render } from 'ink';
import type { Moment } from '../monitor/history/replay/replay.js';
import type { Monitor } from '../monitor/monitor.js';
import { ENDING_SIGNALS } from '../util/processes.js';
import { App, type Terminal } from './app.js';
import { copyToClipboard } from './clipboard.js';
import type { Host } from './effects.js';
import { RENDER_OPTIONS } from './ink/options.js';
import { Session } from './session.js';
import { onlyPast } from './state/past.js';
import { initialState, type UiState } from './state/state.js';

function terminalSize(): UiState['size'] {
  return { columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 };
}

/** Runs the console until it ends, restores the terminal, and resolves to the exit code. */
export async function runConsole(
  monitors: Monitor[],
  { intervalMs, reveal, moment }: { intervalMs: number; reveal: boolean; moment: Moment | undefined },
): Promise<number> {
  const ending = Promise.withResolvers<number>();
  let ink: Instance | undefined;
  let terminal: Terminal | undefined;
  let index = 0;

  const onReady = (ready: Terminal): void => void (terminal = ready);
  const openSession = (): Session => {
    const { label, title, history } = monitors[index]!;
    const server = {
      label,
      title,
      index,
      count: monitors.length,
      intervalMs,
      hasHistory: history !== undefined,
    };
    const state = { ...initialState(terminalSize(), server, performance.now()), reveal };
    return new Session(monitors[index]!, moment ? onlyPast(state, moment) : state, host);
  };
  const host: Host = {
    quit: () => ending.resolve(0),
    crash: ending.reject,
    copy: copyToClipboard,
    repaint: () => terminal?.repaint(),
    // Suspend the whole process group, as a real Ctrl-Z does. The shell then sees a suspended job even if rqtop was
    // started by `npm start`.
    background: () =>
      void terminal?.suspend(() => void process.kill(0, 'SIGTSTP')).then(onResize, ending.reject),
    nextServer() {
      void session.stop();
      index = (index + 1) % monitors.length;
      session = openSession();
      void session.start();
      ink?.rerender(<App session={session} onReady={onReady} />);
    },
  };
  let session = openSession();
  // Ink redraws as soon as the terminal is resized, so the components must get the new size before that redraw.
  const onResize = (): void => {
    session.dispatch({ kind: 'resize', size: terminalSize() });
    ink?.rerender(<App session={session} onReady={onReady} />);
  };

  try {
    // With several servers, the console opens even if the first server is down, so that the user can switch to another.
    const problem = await Promise.race([session.start(), ending.promise.then(() => undefined)]);
    if (problem && monitors.length === 1) throw problem;

    for (const signal of ENDING_SIGNALS)
      process.on(signal, () => ending.resolve(128 + constants.signals[signal]));
    // When an SSH connection drops, stdin or stdout may fail before SIGHUP arrives, or SIGHUP may never arrive.
    const hangUp = (): void => ending.resolve(128 + constants.signals.SIGHUP);
    process.stdin.on('end', hangUp).on('error', hangUp);
    process.stdout.on('error', hangUp).prependListener('resize', onResize);
    process.on('uncaughtException', ending.reject).on('unhandledRejection', ending.reject);

    // Until raw mode is on, the terminal prints every key that the user types. Ink turns raw mode on only after drawing
    // the first frame, so rqtop turns it on earlier.
    if (process.stdin.isTTY) process.stdin.setRawMode(true);
    ink = render(<App session={session} onReady={onReady} />, RENDER_OPTIONS);
    ink.waitUntilExit().catch(ending.reject);
    return await ending.promise;
  } finally {
    try {
      ink?.unmount();
    } catch {
      // The terminal has been closed, so there is nothing to restore.
    }
    await session.stop();
    for (const monitor of monitors) monitor.close();
  }
}
