// While Redis is away the last data stays, marked with its age, and keys still answer. It recovers by itself.
import { expect, test } from 'vitest';
import { pending } from '../support/inspect.js';
import { startRedis } from '../support/redis.js';
import { inBulk, seedFailed, withFailures } from '../support/seed.js';
import { openConsole, SMALL } from '../support/terminal.js';

const FAULTS = {
  restarts: {
    cause: 'refused the connection',
    begin: (server) => server.stop(),
    end: (server) => server.start(),
  },
  'hangs without closing the socket': {
    cause: 'did not answer in time',
    begin: (server) => server.process.child.kill('SIGSTOP'),
    end: (server) => server.process.child.kill('SIGCONT'),
  },
  'is loading': {
    cause: 'is loading its data',
    begin: (server) =>
      server
        .stop()
        .then(() =>
          server.start(
            ['--key-load-delay', '20000', '--loading-process-events-interval-bytes', '1024'],
            /Server initialized/,
          ),
        ),
    end: (server) => server.stop().then(() => server.start()),
  },
};

test.each(Object.entries(FAULTS))('Redis %s', async (_, { cause, begin, end }) => {
  const server = await startRedis({ config: ['rdbcompression no'] });
  await seedFailed(server, 3);
  await inBulk(server, 3000, (pipeline, index) => pipeline.set(`filler:${index}`, 'x'.repeat(500)));
  await server.client.save();
  const terminal = await openConsole(server, SMALL);
  terminal.press('e');
  await terminal.shows('3 failures ─');
  terminal.press('q');

  await begin(server);
  await terminal.shows('no answer', /Data is [1-9]\d*s old/, cause, 'Failed 3', '› f2');
  terminal.press('j');
  await terminal.shows('› f1');
  terminal.press('r', 'y');
  await terminal.shows('Nothing was changed');
  terminal.press('Escape');

  await end(server);
  await terminal.hides('no answer');
  terminal.press('r', 'y');
  expect(await terminal.shows('Requeued 1 job', 'Failed 2')).toContain('Pending 1');
  expect(await pending(server)).toEqual(['f1']);
});

test('Redis is out of memory, and has flushed its scripts', async () => {
  const server = await withFailures(3);
  const terminal = await openConsole(server);
  terminal.press('D', 'y');
  await terminal.shows('Deleted 1 job', 'Failed 2');
  await server.client.script('FLUSH');
  await server.client.config('SET', 'maxmemory', 100_000);
  await terminal.shows('of maxmemory', '› f1');
  terminal.press('S', 'y');
  await terminal.shows('is out of memory');
  terminal.press('Escape');
  await terminal.hides('is out of memory');
  terminal.press('D', 'y');
  await terminal.shows('Deleted 1 job', 'Failed 1');
  await server.client.config('SET', 'maxmemory', 0);
  expect(await terminal.shows('No findings')).toContain('› f0');
});

test('a display that was frozen while Redis was away still opens a job once it is back', async () => {
  const server = await withFailures(1);
  await server.client.save();
  const terminal = await openConsole(server);
  await server.stop();
  await terminal.shows('no answer');
  terminal.press('p');
  await terminal.shows('frozen');
  await server.start();
  terminal.press('Enter');
  expect(await terminal.shows('Traceback (most')).toContain('frozen');
});
