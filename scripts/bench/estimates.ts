// Measures how soon the console shows its estimates after a key press, and how close they are to the true counts.
import { setTimeout as sleep } from 'node:timers/promises';
import { openConsole } from '../../test/support/terminal.js';
import { SCREEN } from './screen.js';
import { row, tenths, whole } from './table.js';

const RUNS = 5;

/** The screen lists the active causes first, so the groups are put in the order of their estimated counts here. */
function groupsOn(screen) {
  const groups = [...screen.matchAll(/^│. +~?([\d,]+) +(?:\[new\] )?(\w+)/gm)].map(([, count, type]) => ({
    type,
    count: Number(count.replaceAll(',', '')),
  }));
  return groups.sort((a, b) => b.count - a.count);
}

/** Returns the largest relative error of the counts shown, or Infinity if the groups are in the wrong order. */
function worstError(shown, causes) {
  return Math.max(
    ...causes.map(({ type, count }, index) =>
      shown[index]?.type === type ? Math.abs(shown[index].count - count) / count : Infinity,
    ),
  );
}

async function afterKey(server, key, inspect) {
  const terminal = await openConsole(server, { ...SCREEN, interval: '1' });
  await sleep(2000);
  terminal.press(key);
  const result = await inspect(terminal);
  terminal.close();
  return result;
}

export async function benchErrorEstimate(server) {
  const errors = [];
  for (let run = 0; run < RUNS; run++) {
    const screen = await afterKey(server, 'e', (terminal) => sleep(1000).then(() => terminal.screen()));
    errors.push(worstError(groupsOn(screen), server.causes));
  }
  const inOrder = errors.filter(Number.isFinite).length;
  const largest = tenths(100 * Math.max(...errors));
  row(
    'The five error groups, 1 s after `e`',
    `in the right order in ${inOrder} of ${RUNS} runs; largest error of a count ${largest}%`,
  );
}

export async function benchTopEstimate(server) {
  const ms = await afterKey(server, 't', async (terminal) => {
    const began = performance.now();
    await terminal.shows(/WORKER TIME[^]*tasks\./);
    return performance.now() - began;
  });
  row('First rows of the top screen after `t`', `${whole(ms)} ms`);
}
