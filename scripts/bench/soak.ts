// Checks whether the console's memory grows over many polls. The poll interval is set to one millisecond.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { commandCounts } from '../../test/support/inspect.js';
import { processesUnder } from '../../test/support/processes.js';
import { openConsole, SMALL } from '../../test/support/terminal.js';
import { median } from './measure.js';
import { row, whole } from './table.js';

export async function benchSoak(server, polls) {
  const terminal = await openConsole(server, { ...SMALL, interval: '0.001' });
  const [pid] = await processesUnder(terminal.shellPid);
  await server.client.config('RESETSTAT');
  const fifths = [[], [], [], [], []];
  for (let done = 0; done < polls; done = (await commandCounts(server)).time ?? 0) {
    const rss = 1024 * Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
    fifths[Math.floor((5 * done) / polls)].push(rss);
    await sleep(500);
  }
  terminal.close();
  row(
    `Median memory in each fifth of ${whole(polls)} polls`,
    `${fifths.map((samples) => whole(median(samples) / 1e6)).join(', ')} MB`,
  );
}
