// A short chaos run, on the installed RQ. `npm run chaos` is the long one.
import { expect, test } from 'vitest';
import { runChaos } from '../../scripts/chaos/run.js';
import { judgeRuns } from '../../scripts/chaos/verdict.js';
import { BUNDLE } from '../support/cli.js';

test(
  'beside real workers and faults of each kind, no job is doubled, revived or lost',
  { timeout: 240_000 },
  async () => {
    const { found, writes, runs, story } = await runChaos({ jobs: 700, faults: 9, seed: 1, program: BUNDLE });
    const stories = JSON.stringify(Object.values(found).flat().slice(0, 3).map(story));
    expect(found, stories).toEqual({
      ranTwice: [],
      ranAfterCancel: [],
      lost: [],
      stillStarted: [],
      crashes: [],
    });
    expect(Math.min(runs, writes.cancel, writes.requeue)).toBeGreaterThan(0);
  },
);

const begin = (at, overlaps = false) => ({ id: 'j', event: 'begin', at, overlaps });
const write = (action, at) => ({ id: 'j', action, at, sure: true });

test.each([
  ['ranTwice', [begin(1000), begin(2000, true)], [write('reclaim', 1500)], 'finished'],
  [
    'ranTwice',
    [begin(1000), { id: 'j', event: 'recorded', at: 1100 }, begin(2000)],
    [write('reclaim', 990)],
    'finished',
  ],
  ['ranTwiceByRq', [begin(1000), begin(2000, true)], [], 'finished'],
  ['ranTwice', [begin(1000), begin(2000, true)], [write('move', 900)], 'finished'],
  [
    'ranTwiceByRq',
    [begin(1000), { id: 'j', event: 'queued by RQ', at: 1200 }, begin(2000, true)],
    [write('move', 1500)],
    'finished',
  ],
  ['ranAfterCancel', [begin(2000)], [write('cancel', 1000)], 'canceled'],
  ['ranAfterCancel', [], [write('delete', 1000)], 'queued'],
])('the verdict can be %s', (verdict, events, writes, status) => {
  const found = judgeRuns(events, new Map([['j', writes]]), new Map([['j', status]]));
  expect(Object.keys(found).filter((name) => found[name].length > 0)).toEqual([verdict]);
});
