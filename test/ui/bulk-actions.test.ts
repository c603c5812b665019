import { expect, test } from 'vitest';
import { CAUSES, fiveCauses } from '../support/causes.js';
import { json, listedIds } from '../support/cli.js';
import { pending } from '../support/inspect.js';
import { startRedis } from '../support/redis.js';
import { defer } from '../support/resources.js';
import { addFailed, addPending, range, seed, seedFailed, traceback, withFailures } from '../support/seed.js';
import { openConsole, SMALL } from '../support/terminal.js';

test('40,000 failures from five causes are five rows, and one cause is requeued while more keep arriving', async () => {
  const server = await startRedis();
  const causeOf = await fiveCauses(server);
  await seedFailed(server, 40_000, causeOf);
  const terminal = await openConsole(server, SMALL);
  terminal.press('e');
  const screen = await terminal.shows('5 causes of 40,000 failures ─');
  expect(
    screen
      .match(/8,000 +\w+/g)
      .map((row) => row.split(/ +/)[1])
      .sort(),
  ).toEqual(CAUSES.map(({ type }) => type).sort());

  let next = 40_000;
  const arrivals = setInterval(
    () => addFailed(server.client.pipeline(), `f${next}`, { ...causeOf(next++), time: Date.now() }).exec(),
    20,
  );
  defer(() => clearInterval(arrivals));
  terminal.press('j');
  const [, type] = /› +8,\d+ +(\w+)/.exec(
    await terminal.shows(/5 causes of 40,[0-9]*[1-9]/, /COUNT.*\n.*\n.*›/),
  );
  terminal.press('r');
  const count = Number(
    /Requeue ([\d,]+) jobs\?/.exec(await terminal.shows(/Requeue [\d,]+ jobs\?/))[1].replace(',', ''),
  );
  const plannedBefore = next;
  await expect.poll(() => next).toBeGreaterThan(plannedBefore + 20);
  terminal.press('y');
  await terminal.shows(`Requeued ${count.toLocaleString('en-US')} jobs`);

  const cause = CAUSES.findIndex((candidate) => candidate.type === type);
  expect(count).toBeGreaterThanOrEqual(8000);
  expect(await pending(server)).toEqual(range(count, (index) => `f${cause + CAUSES.length * index}`));
  expect(cause + CAUSES.length * (count - 1)).toBeLessThan(plannedBefore);
});

test('a filter covers the whole registry, a mistake is named, and all that match can be deleted', async () => {
  const server = await withFailures(3000, (index) =>
    index % 1000 === 5 ? { trace: traceback('KeyError: rare') } : {},
  );
  await seed(server, (pipeline) => addPending(pipeline, 'order:17'));
  const terminal = await openConsole(server);
  terminal.run('/eror:rare');
  await terminal.shows('there is no field "eror"');
  terminal.press('C-u');
  terminal.run('order:17');
  await terminal.shows(/Job order:17 +queued/);
  terminal.press('q');
  terminal.run('/error:rare');
  await terminal.shows('Failed 3 of 3,000 /error:rare', /f2005[^]*f1005[^]*f5 /);
  terminal.press('a');
  await terminal.shows('3 marked');
  terminal.press('D');
  await terminal.shows('Delete 3 jobs?', 'Type 3 to confirm');
  terminal.press('3', 'y');
  await terminal.shows('Deleted 3 jobs', 'No failed job matches');
  terminal.press('e');
  await terminal.shows('Errors 0 causes', 'No failed job matches');
  terminal.press('q', 'Escape');
  await terminal.shows('Failed 2,997 ─');
  expect(await json(server, ['errors'])).toMatchObject([{ type: 'ValueError', count: 2997 }]);
});

test('marks are requeued, and what was skipped is reported by reason', async () => {
  const server = await withFailures(5);
  const terminal = await openConsole(server);
  terminal.press('Space', 'j', 'Space', 'Space');
  await terminal.shows('3 marked', '*f4', '*f2', '*f1');
  terminal.press('r');
  await terminal.shows('Requeue 3 jobs?');
  await server.client.del('rq:job:f2');
  terminal.press('y');
  await terminal.shows('Requeued 2 jobs', '1 skipped, missing');
  expect(await pending(server)).toEqual(['f1', 'f4']);
});

test.each([
  ['r', 'Requeue 2 jobs?', 'requeued'],
  ['c', 'Cancel 2 jobs?', 'canceled'],
])('%s leaves a marked job that ran again before the next was marked', async (key, question, effect) => {
  const server = await withFailures(2);
  const terminal = await openConsole(server);
  terminal.press('Space');
  await terminal.shows('*f1');
  await seed(server, (pipeline) => addFailed(pipeline, 'f1', { trace: 'OSError: again', time: Date.now() }));
  await terminal.shows('OSError', '› f0');
  terminal.press('Space', key);
  await terminal.shows(question);
  terminal.press('y');
  await terminal.shows(new RegExp(`${effect} 1 job`, 'i'), '1 skipped, too late');
  expect(await listedIds(server, 'failed')).toEqual(['f1']);
});

test('the dialog offers a limit and a rate, and Esc stops between batches', async () => {
  const server = await withFailures(1000);
  const terminal = await openConsole(server);
  terminal.press('e');
  await terminal.shows('1,000 failures ─');
  terminal.press('r');
  await terminal.shows('Requeue 1,000 jobs?');
  terminal.run('l3');
  await terminal.shows('Requeue 3 jobs?', 'first 3 of 1,000');
  terminal.press('y');
  await terminal.shows('Requeued 3 jobs', '997 failures');
  expect(await pending(server)).toEqual(['f0', 'f1', 'f2']);

  terminal.press('r');
  await terminal.shows('Requeue 997 jobs?');
  terminal.run('t10');
  terminal.press('y');
  await terminal.shows(/\b([4-9]|\d\d) of 997/, '░');
  terminal.press('Escape');
  const [, done, left] = /Requeued (\d+) jobs[^]*Stopped with (\d+) not touched/
    .exec(await terminal.shows('not touched'))
    .map(Number);
  expect([done + left, (await pending(server)).length]).toEqual([997, done + 3]);
});

test('--read-only says why a key is off, and a paste is not keys', async () => {
  const server = await withFailures(1);
  const [readOnly, ordinary] = [
    await openConsole(server, { args: ['--read-only'] }),
    await openConsole(server),
  ];
  readOnly.press('r');
  expect(await readOnly.shows('started with --read-only')).not.toContain('r requeue');
  ordinary.tmux('set-buffer', 'ry', ';', 'paste-buffer', '-p');
  await ordinary.shows('Pasted text is ignored here');
  expect(await pending(server)).toEqual([]);
});

test("a group's jobs can be filtered, and Esc puts the whole group back", async () => {
  const server = await withFailures(30, (index) => (index % 3 ? {} : { trace: traceback('KeyError: 1') }));
  const terminal = await openConsole(server);
  terminal.press('e');
  await terminal.shows('30 failures ─');
  terminal.press('j', 'Enter');
  await terminal.shows('10 failed with KeyError');
  terminal.run("/('f2");
  expect(await terminal.shows('3 failed', 'f27')).toMatch(/f27[^]*f24[^]*f21/);
  terminal.press('Escape');
  await terminal.shows('10 failed with KeyError');
});
