// Makes screenshots/ from the running demo, in a real terminal.
import { mkdirSync, writeFileSync } from 'node:fs';
import { processesUnder } from '../test/support/processes.js';
import { cleanUp } from '../test/support/resources.js';
import { openShell, rqtopCommand } from '../test/support/terminal.js';
import { until } from '../test/support/until.js';
import { PALETTES, renderPng } from './render-png.js';

const WIDE = { columns: 150, rows: 36 };

try {
  mkdirSync('screenshots', { recursive: true });
  const terminal = await openShell(WIDE);
  const save = (name, columns = WIDE.columns, palette = PALETTES.dark) => {
    writeFileSync(`screenshots/${name}.png`, renderPng(terminal.screen('-e', '-N'), columns, palette));
    console.log(`screenshots/${name}.png`);
  };

  terminal.run(rqtopCommand(['demo', '--workers', '4', '--latency', '600', '--hang-rate', '0']));
  await terminal.shows('1 job stuck', /done \d+\/s [▁-▇]{20}/);
  terminal.press('j', 'k', 'g');
  await terminal.shows(/busy[^]*busy[^]*busy/);
  save('overview');

  terminal.press('R');
  await terminal.shows('Reclaim 1 job?');
  save('reclaim');
  terminal.press('n', 'e');
  terminal.resize(WIDE.columns, 24);
  await terminal.shows(/Errors \d+ causes of \d+ failures ─/, 'at connectToRelay', /╯\n enter/);
  save('errors');

  terminal.press('j', 'Enter');
  await terminal.shows('80 failed', 'chargeCard');
  terminal.press('Enter');
  terminal.resize(110, 34);
  await terminal.shows(/Caused by[^]*╰─{108}╯/);
  save('traceback', 110);

  terminal.press('4');
  terminal.resize(80, 24);
  await terminal.shows(/├ 4 Failed.*┤\n(│.*│\n){7}╰/);
  save('80x24', 80, PALETTES.light);

  terminal.press('q');
  await until(async () => (await processesUnder(terminal.shellPid)).length === 0);
} finally {
  await cleanUp();
}
