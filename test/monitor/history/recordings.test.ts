import { expect, test } from 'vitest';
import { merged } from '../../../src/monitor/history/replay/recordings.js';

/** `text` has the time of the first sample, and then `TIME=RUNS` for each later sample. */
function recording(text) {
  const points = text.split(' ').map((point) => point.split('=').map(Number));
  return points.map(([time, finished = null], index) => ({
    ...{ time, from: points[index - 1]?.[0] ?? time },
    ...{ finished, failed: finished && 0 },
  }));
}

test.each([
  ['the second starts in the middle of a burst', '578 1031=0 2030=80 3029=0', '1205 3041=80 5025=80', 160],
  ['both read in the middle of a burst', '0 1045=0 2080=40 3027=40', '622 2082=45 4055=59 6027=96', 200],
  ['the runs are steady', '0 1000=10 2000=10 3000=10', '500 2000=15 4000=20 6000=20', 60],
  ['there is a gap between them', '0 1000=10', '3000 4000=7', 17],
  ['the second misses a worker long before', '0 2000=50 4000=0 5000=5', '1 2000=0 4000=0 6000=9', 59],
])(
  'when one recorder takes over from another, the total is within one run if %s',
  (_, first, second, total) => {
    const samples = merged([recording(first), recording(second)]);
    expect(Math.abs(samples.reduce((sum, { finished }) => sum + finished, 0) - total)).toBeLessThanOrEqual(1);
    expect(samples.slice(1).every(({ from }, index) => from >= samples[index].time)).toBe(true);
  },
);
