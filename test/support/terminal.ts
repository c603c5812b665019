import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BUNDLE, NODE, serverFlags } from './cli.js';
import { isolatedEnv } from './environment.js';
import { isRunning, processesUnder } from './processes.js';
import { defer, tempFolder } from './resources.js';
import { until } from './until.js';

export const SMALL = { columns: 80, rows: 24 };

export function shellWords(words) {
  return words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');
}

/** A shell in a tmux server of its own. */
export async function openShell({ columns = 160, rows = 45, env: extra } = {}) {
  const socket = join(tempFolder(), 'tmux');
  const env = isolatedEnv({ PS1: 'shell> ', HISTFILE: '/dev/null', ...extra });
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-S', socket, '-f', '/dev/null', ...args], {
      env,
      encoding: 'utf8',
      stdio: 'pipe',
    });
  tmux(
    'new-session',
    '-d',
    '-x',
    String(columns),
    '-y',
    String(rows),
    'bash',
    '--norc',
    '--noprofile',
    ';',
    'set',
    'status',
    'off',
  );

  const terminal = {
    tmux,
    env,
    shellPid: Number(tmux('display', '-p', '#{pane_pid}')),
    screen: (...flags) => tmux('capture-pane', '-p', ...flags),
    /** tmux key names, such as `j`, `Enter` or `C-c`. */
    press: (...keys) => void tmux('send-keys', ...keys),
    type: (text) => void tmux('send-keys', '-l', '--', text),
    run(command) {
      terminal.type(command);
      terminal.press('Enter');
    },
    /** On a clear screen. When it ends, the shell prints `exit=CODE`. */
    runToExit: (command) => terminal.run(`clear; ${command}; echo "exit=$?"`),
    resize: (width, height) => void tmux('resize-window', '-x', String(width), '-y', String(height)),
    /** Resolves to the first screen that shows all of these. */
    shows: (...wanted) =>
      waitFor((screen) => wanted.every((item) => has(screen, item)), `to show ${wanted.join(' and ')}`),
    hides: (unwanted) => waitFor((screen) => !has(screen, unwanted), `to drop ${unwanted}`),
    close() {
      try {
        tmux('kill-server');
      } catch {
        // The test closed it.
      }
    },
  };
  const has = (screen, item) => (typeof item === 'string' ? screen.includes(item) : item.test(screen));
  const waitFor = (test, what) =>
    until(
      () => {
        const screen = terminal.screen();
        return test(screen) && screen;
      },
      () => `the screen ${what}:\n${terminal.screen()}`,
    );
  // A console writes its last sample as it exits, so its folders can be removed only after that.
  defer(async () => {
    const pids = await processesUnder(terminal.shellPid);
    terminal.close();
    for (let waits = 0; waits < 100 && pids.some(isRunning); waits++) await sleep(10);
  });
  terminal.resize(columns, rows);
  await terminal.shows('shell>');
  return terminal;
}

export function rqtopCommand(args) {
  return shellWords([NODE, BUNDLE, ...args]);
}

/** The built console on a test's server. */
export async function openConsole(server, { args = [], interval = '0.2', ...options } = {}) {
  const terminal = await openShell(options);
  terminal.runToExit(rqtopCommand([...(server ? serverFlags(server) : []), '-i', interval, ...args]));
  await terminal.shows('q quit');
  return terminal;
}
