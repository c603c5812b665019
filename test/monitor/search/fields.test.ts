import { expect, test } from 'vitest';
import { allRefs } from '../../../src/monitor/lists/select.js';
import { FIELD_NAMES } from '../../../src/monitor/search/filter.js';
import { json } from '../../support/cli.js';
import { openMonitor } from '../../support/monitor.js';
import { addWorker, seed, traceback, withFailures } from '../../support/seed.js';

/** Two of the 14 jobs have "nightly" as the whole value of every field, and three more have it as a part. */
function withNightlyJobs() {
  return withFailures(14, (index) => {
    const name = index < 2 ? 'nightly' : index < 5 ? 'nightly_eu' : 'hourly';
    return {
      ...{ queue: name, func: name, worker_name: name, group_id: name, args: [{ batch: [name] }] },
      meta: JSON.stringify({ batch: name }),
      trace: traceback(name),
      time: Date.now() - (index < 2 ? 60_000 : 7_200_000),
    };
  });
}

test('= and - work on every field', async () => {
  const server = await withNightlyJobs();
  await seed(server, (pipeline) =>
    ['nightly', 'nightly_eu'].forEach((name) => addWorker(pipeline, name, { hostname: name })),
  );
  const monitor = await openMonitor(server);
  const cause = (await json(server, ['errors'])).find(({ count }) => count === 2).id;
  // Each of these has a value, and how many jobs it matches without and with an equals sign.
  const special = { cause: [cause, 2, 2], since: ['1h', 2, 2], before: ['1h', 12, 12], is: ['retry', 0, 0] };
  for (const field of [...FIELD_NAMES, 'arg.0.batch', 'meta.batch']) {
    const [value, part, whole] = special[field] ?? ['nightly', 5, 2];
    const filters = [
      `${field}:${value}`,
      `-${field}:${value}`,
      `${field}:=${value}`,
      `-${field}:=${value}`,
      `!${field}:="${value}"`,
    ];
    const counts = await Promise.all(
      filters.map(async (filter) => (await allRefs(monitor, { state: 'failed', filter })).length),
    );
    expect([field, counts]).toEqual([field, [part, 14 - part, whole, 14 - whole, 14 - whole]]);
  }
});

test('a delete of all but one group plans only the others', async () => {
  const args = ['delete', '--state', 'failed', '--filter=-group:=nightly', '--dry-run'];
  expect((await json(await withNightlyJobs(), args)).planned).toHaveLength(12);
});
