// Creates the images in screenshots/. It runs the console in a real terminal, first on the demo and then on jobs that
// failed in a Python worker.
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { launch, processesUnder } from '../../test/support/processes.js';
import { PYTHON, pythonEnv } from '../../test/support/python.js';
import { startRedis } from '../../test/support/redis.js';
import { cleanUp } from '../../test/support/resources.js';
import { openShell, rqtopCommand } from '../../test/support/terminal.js';
import { until } from '../../test/support/until.js';
import { withClock } from '../../test/support/workers.js';
import { PALETTES, renderPng } from './render-png.js';

const WIDE = { columns: 150, rows: 36 };

try {
  mkdirSync('screenshots', { recursive: true });
  const terminal = await openShell(WIDE);
  const save = (name, columns = WIDE.columns, palette = PALETTES.dark) => {
    writeFileSync(`screenshots/${name}.png`, renderPng(terminal.screen('-e', '-N'), columns, palette));
    console.log(`screenshots/${name}.png`);
  };

  terminal.run(rqtopCommand(['demo', '--workers', '4', '--latency', '400', '--hang-rate', '0']));
  await terminal.shows('1 job stuck', /done \d+\/s [▁-▇]{20}/);
  terminal.press('j', 'k', 'g');
  await terminal.shows(/busy[^]*busy[^]*busy/);
  save('overview');

  terminal.press('R');
  await terminal.shows('Reclaim 1 job?');
  save('reclaim');
  terminal.press('n', 't');
  terminal.resize(120, 16);
  await terminal.shows(/WORKER TIME.*\n.*rebuildIndex/, /╯\n enter/);
  save('top', 120);
  terminal.press('q');
  terminal.resize(120, 34);
  await terminal.shows(/╰─{58}╯\n .*q quit/);
  terminal.press('h');
  await terminal.shows('last 3h');
  terminal.press('g', 'j');
  await terminal.shows(/› .*chargeCard: new/);
  save('timeline', 120);
  terminal.press('q');
  terminal.resize(80, 24);
  await terminal.shows(/├ 4 Failed.*┤\n(│.*│\n){3,}╰─{78}╯/);
  save('80x24', 80, PALETTES.light);

  terminal.press('q');
  await until(async () => (await processesUnder(terminal.shellPid)).length === 0);

  const server = await startRedis();
  const start = (script, args = [], env = {}) =>
    launch(PYTHON, [fileURLToPath(new URL(script, import.meta.url)), ...args], {
      env: { ...pythonEnv(server), ...env },
    });
  // These failures are the application's past, so their worker's clock is set back.
  const failing = await start('failures.py', [], withClock('-26h')).done;
  if (failing.code !== 0) throw new Error(failing.stderr);
  terminal.resize(WIDE.columns, 30);
  terminal.run(rqtopCommand(['-u', server.url]));
  await terminal.shows('q quit');
  terminal.press('e');
  await terminal.shows(/Errors \d+ causes of \d+ failures ─/, 'in charge_card', /╯\n enter/);
  terminal.press('Enter');
  await terminal.shows('├ ', 'enter its jobs');
  save('errors');

  terminal.resize(110, 48);
  await terminal.shows(/╰─{108}╯\n enter/);
  terminal.press('Enter', 'Enter');
  await terminal.shows(/direct cause[^]*╰─{108}╯/);
  save('traceback', 110);

  terminal.press('4');
  terminal.resize(130, 32);
  for (const name of ['app-1.1', 'app-1.2', 'app-2.1', 'app-2.2']) start('live.py', [name]);
  start('live.py');
  // One wait would time out before this many jobs have failed.
  for (const count of [/[2-9]\d/, /[4-9]\d/, /[6-9]\d/, /[89]\d/, /1\d\d/])
    await terminal.shows(new RegExp(`${count.source} jobs, all tenant='initech'`));
  terminal.press('g');
  await terminal.shows(/› .*PermissionError/, /busy[^]*busy/);
  save('finding', 130);
  terminal.resize(80, 24);
  terminal.press('!');
  await terminal.shows(/healthy jobs[^]*╰─{78}╯\n enter/);
  save('evidence', 80);
} finally {
  await cleanUp();
}
