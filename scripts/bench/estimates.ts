// What the console says one second after a key, set against what is in the database.
import { setTimeout as sleep } from 'node:timers/promises';
import { openConsole } from '../../test/support/terminal.js';
import { SCREEN } from './screen.js';
import { row, tenths, whole } from './table.js';

const RUNS = 5;

function groupsOn(screen) {
  return [...screen.matchAll(/^│. +~?([\d,]+) +(\w+)/gm)].map(([, count, type]) => ({
    type,
    count: Number(count.replaceAll(',', '')),
  }));
}

/** How far off the worst count is, as a share; Infinity if the order is wrong. */
function worstError(shown, causes) {
  return Math.max(
    ...causes.map(({ type, count }, index) =>
      shown[index]?.type === type ? Math.abs(shown[index].count - count) / count : Infinity,
    ),
  );
}

async function afterKey(server, key, look) {
  const terminal = await openConsole(server, { ...SCREEN, interval: '1' });
  await sleep(2000);
  terminal.press(key);
  const result = await look(terminal);
  terminal.close();
  return result;
}

export async function benchErrorEstimate(server) {
  const errors = [];
  for (let run = 0; run < RUNS; run++) {
    const screen = await afterKey(server, 'e', (terminal) => sleep(1000).then(() => terminal.screen()));
    errors.push(worstError(groupsOn(screen), server.causes));
  }
  row(
    'The five error groups, 1 s after `e`',
    `in order in ${errors.filter(Number.isFinite).length} of ${RUNS} runs; the worst count ${tenths(100 * Math.max(...errors))}% off`,
  );
}

export async function benchTopEstimate(server) {
  const ms = await afterKey(server, 't', async (terminal) => {
    const began = performance.now();
    await terminal.shows(/WORKER TIME[^]*tasks\./);
    return performance.now() - began;
  });
  row("Top's first rows after `t`", `${whole(ms)} ms`);
}
