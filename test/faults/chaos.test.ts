// A short chaos run on the installed RQ, and the rules of its verdict. `npm run chaos` is the long run.
import { expect, test } from 'vitest';
import { historiesOf } from '../../scripts/chaos/histories.js';
import { MUTANTS, mutatedFiles } from '../../scripts/chaos/mutants.js';
import { runChaos } from '../../scripts/chaos/run.js';
import { judge } from '../../scripts/chaos/verdict.js';
import { BUNDLE } from '../support/cli.js';

test(
  'beside real workers and faults of each kind, no job runs twice, runs after a cancel, or is lost',
  { timeout: 300_000 },
  async () => {
    const { found, writes, runs, story } = await runChaos({ jobs: 700, faults: 9, seed: 1, program: BUNDLE });
    const problems = Object.entries(found).filter(([, ids]) => ids.length > 0);
    expect(problems, problems.map(([, [id]]) => story(id).join('\n')).join('\n\n')).toEqual([]);
    expect(Math.min(runs, writes.cancel, writes.requeue, writes.undo)).toBeGreaterThan(0);
  },
);

test.each(Object.entries(MUTANTS))(
  'the source still has the place for the mutant in which %s',
  (_, mutant) => {
    expect(mutatedFiles(mutant)).toHaveLength(mutant.edits.length);
  },
);

const [QUEUE, STARTED, FAILED, SCHEDULED] = ['queue', 'wip', 'failed', 'scheduled'].map(
  (kind) => `rq:${kind}:q`,
);
const status = (value) => ['HSET', 'rq:job:j1', 'status', value];
const by = (who, ...commands) => ({ tag: typeof who === 'string' ? { by: who } : who, commands });
const worker = (run, step) => ({ by: 'worker', run, job: 'j1', queue: 'q', step });

const PUSH = ['RPUSH', QUEUE, 'j1'];
const ENQUEUE = by('app', status('queued'), PUSH);
const POP = by('pop', ['LPOP', QUEUE]);
const UNLEASE = ['ZREM', STARTED, 'j1'];
const READ = by({ by: 'maintenance', reading: 'm', reads: 'q' });
const maintain = (...commands) => by({ by: 'maintenance', reading: 'm' }, ...commands);
const start = (run) => by(worker(run), status('started'), ['ZADD', STARTED, '1', 'j1']);
const succeed = (run) => by(worker(run, 'success'), status('finished'), UNLEASE);
const fail = (run) => by(worker(run, 'failure'), status('failed'), UNLEASE, ['ZADD', FAILED, '1', 'j1']);
const wholeRun = (run) => [POP, start(run), succeed(run)];
const REQUEUE = by('rqtop', ['ZREM', FAILED, 'j1'], status('queued'), PUSH);
const RECLAIM = by('rqtop', UNLEASE, status('queued'), PUSH);
const cancel = (...commands) =>
  by('rqtop', ...commands, status('canceled'), ['ZADD', 'rq:canceled:q', '1', 'j1']);

test.each([
  [
    'a job fails, is requeued and succeeds',
    [],
    [ENQUEUE, POP, start('a'), fail('a'), REQUEUE, ...wholeRun('b')],
  ],
  ['the application enqueues an id twice', [], [ENQUEUE, ENQUEUE, ...wholeRun('a'), ...wholeRun('b')]],
  [
    'a running job is reclaimed',
    ['ranTwice'],
    [ENQUEUE, POP, start('a'), RECLAIM, succeed('a'), ...wholeRun('b')],
  ],
  [
    'maintenance retries a running job',
    ['RQ: ranTwice'],
    [ENQUEUE, POP, start('a'), READ, maintain(PUSH, UNLEASE), succeed('a'), ...wholeRun('b')],
  ],
  [
    'maintenance retries a running job that an operator had rightly requeued',
    ['RQ: ranTwice'],
    [
      ENQUEUE,
      POP,
      start('a'),
      fail('a'),
      REQUEUE,
      POP,
      start('b'),
      READ,
      maintain(PUSH, UNLEASE),
      succeed('b'),
      ...wholeRun('c'),
    ],
  ],
  [
    'maintenance and a reclaim both retry a job',
    ['ranTwice'],
    [ENQUEUE, POP, start('a'), READ, RECLAIM, ...wholeRun('b'), maintain(PUSH), ...wholeRun('c')],
  ],
  [
    'maintenance fails a job that has succeeded, and it is requeued',
    ['ranTwice'],
    [
      ENQUEUE,
      POP,
      start('a'),
      READ,
      succeed('a'),
      maintain(status('failed'), ['ZADD', FAILED, '1', 'j1']),
      REQUEUE,
      ...wholeRun('b'),
    ],
  ],
  [
    'the scheduler queues a job that rqtop has just queued',
    ['ranTwice'],
    [
      by('app', ['ZADD', SCHEDULED, '1', 'j1']),
      by('rqtop', ['ZREM', SCHEDULED, 'j1'], PUSH),
      by('scheduler', PUSH),
      ...wholeRun('a'),
      ...wholeRun('b'),
    ],
  ],
  [
    'nobody known queues a job again',
    ['unexplained'],
    [ENQUEUE, ...wholeRun('a'), by('harness', PUSH), ...wholeRun('b')],
  ],
  [
    'a cancel leaves an entry',
    ['ranAfterCancel', 'leftAnEntry'],
    [ENQUEUE, ENQUEUE, cancel(['LREM', QUEUE, '1', 'j1']), ...wholeRun('a')],
  ],
  ['a popped job is canceled', ['ranAfterCancel'], [ENQUEUE, POP, cancel(), start('a'), succeed('a')]],
  ['a worker dies after its pop', ['RQ: lost'], [ENQUEUE, POP, by('rqtop', PUSH), ...wholeRun('a')]],
  [
    'rqtop drops a job, and the clearing up finds it',
    ['lost'],
    [ENQUEUE, by('rqtop', ['LREM', QUEUE, '1', 'j1']), by('rqtop', PUSH), ...wholeRun('a')],
  ],
  [
    'rqtop deletes a job without saying so',
    ['lost'],
    [ENQUEUE, by('rqtop', ['LREM', QUEUE, '1', 'j1'], ['UNLINK', 'rq:job:j1'])],
  ],
  ['a job never runs', ['unexplained'], [ENQUEUE]],
])('when %s, the verdict is %j', (_, verdict, transactions) => {
  const events = transactions.flatMap(({ tag: { run, step } }, at) =>
    run ? [{ id: 'j1', event: step ? 'end' : 'begin', run, at }] : [],
  );
  const histories = historiesOf(transactions);
  const { found, byRq } = judge({
    ids: ['j1'],
    histories,
    events,
    reports: new Map(),
    isBlocked: () => false,
  });
  const named = (lists) => Object.keys(lists).filter((name) => lists[name].length > 0);
  expect([...named(found), ...named(byRq).map((name) => `RQ: ${name}`)]).toEqual(verdict);
});
