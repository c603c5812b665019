// The terminal is given back as it was, however rqtop ends.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isRunning, kill, processesUnder } from '../support/processes.js';
import { freePort } from '../support/redis.js';
import { tempFolder } from '../support/resources.js';
import { withFailures } from '../support/seed.js';
import { openConsole, openShell, rqtopCommand } from '../support/terminal.js';
import { until } from '../support/until.js';

async function running(options) {
  const server = await withFailures(1);
  const terminal = await openConsole(server, options);
  const [pid] = await processesUnder(terminal.shellPid);
  return { server, terminal, pid };
}

async function expectRestored(terminal) {
  expect(terminal.tmux('display', '-p', '#{alternate_on} #{cursor_flag}').trim()).toBe('0 1');
  terminal.run('stty -a | grep -o -e -\\\\?icanon');
  expect(await terminal.shows(/^-?icanon/m)).toMatch(/^icanon/m);
}

test.each([
  ['q', 0],
  ['C-c', 0],
  ['SIGTERM', 143],
  ['SIGHUP', 129],
  ['SIGINT', 130],
])('after %s', async (ending, code) => {
  const { terminal, pid } = await running();
  expect(terminal.tmux('display', '-p', '#{alternate_on}').trim()).toBe('1');
  if (ending.startsWith('SIG')) kill(pid, ending);
  else terminal.press(ending);
  await terminal.shows(`exit=${code}`);
  await expectRestored(terminal);
});

test('after a crash, whose cause stays on the screen', async () => {
  const fault = join(tempFolder(), 'fault.cjs');
  writeFileSync(fault, `process.on('SIGUSR2', () => { throw new Error('planted fault'); });`);
  const { terminal, pid } = await running({ env: { NODE_OPTIONS: `--require ${fault}` } });
  kill(pid, 'SIGUSR2');
  await terminal.shows('planted fault', 'exit=1');
  await expectRestored(terminal);
});

test('a server that cannot be reached is two lines, with no screen drawn', async () => {
  const shell = await openShell();
  shell.runToExit(rqtopCommand(['-u', `127.0.0.1:${await freePort()}`]));
  expect(await shell.shows('exit=1')).toMatch(/^rqtop: .* refused the connection.\n.*\nexit=1/);
});

test('Ctrl-Z gives the shell back, and fg the console', async () => {
  const { server, terminal } = await running();
  terminal.press('C-z');
  await terminal.shows('Stopped');
  await expectRestored(terminal);
  await server.client.zadd('rq:failed:default', 4e9, 'meanwhile');
  terminal.run('fg');
  await terminal.shows('Failed 2', 'Workers');
  terminal.press('?');
  await terminal.shows('Help');
});

test('when the SSH session drops, it exits and stops polling', async () => {
  const { server, terminal, pid } = await running();
  terminal.close();
  await until(() => !isRunning(pid));
  await expect.poll(() => server.client.info('clients')).toContain('connected_clients:1\r');
});

test('no line of an earlier frame stays after a resize', async () => {
  const terminal = await openConsole(await withFailures(3), { columns: 150, rows: 30 });
  terminal.press('e');
  await terminal.shows('Sample');
  for (const [columns, rows] of [
    [110, 48],
    [80, 24],
    [150, 30],
    [150, 20],
  ]) {
    terminal.resize(columns, rows);
    const screen = await terminal.shows(
      new RegExp(`^ rqtop .*\\n [^│\\n]*\\n╭ Errors.*\\n(.*\\n){${rows - 5}}╰─{${columns - 2}}╯\\n enter`),
    );
    expect(screen.match(/Errors/g)).toHaveLength(1);
  }
});
