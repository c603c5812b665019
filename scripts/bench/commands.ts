// Times rqtop's commands from start to exit, and compares them with Python RQ.
import { json, rqtop } from '../../test/support/cli.js';
import { python } from '../../test/support/python.js';
import { startRedis } from '../../test/support/redis.js';
import { tempFolder } from '../../test/support/resources.js';
import { QUEUES, seedPending } from './database.js';
import { benchTopEstimate } from './estimates.js';
import { median, medianOf, timed } from './measure.js';
import { longestBlockRow, takeBlockTimes, profile, SLOWLOG_CONFIG } from './redis-time.js';
import { row, tenths, whole } from './table.js';

/** Python would need minutes for all queues, so it works only on enough queues to contain about this many jobs. */
const PYTHON_JOBS = 20_000;
/** Only this many canceled jobs are restored, because Redis must search the queue for the position of each job. */
const UNDONE = 500;

const runsFor = (size) => (size > 200_000 ? 1 : 5);

async function rate(jobs, run) {
  return (jobs * 1000) / (await timed(run));
}

/**
 * Measures how many jobs the Python `code` handles per second. The code can use two variables: `names` lists the
 * queues to work on, and `jobs` is the number of failed jobs in those queues.
 */
async function pythonRate(server, size, code) {
  const count = Math.max(1, Math.min(QUEUES.length, Math.round((PYTHON_JOBS * QUEUES.length) / size)));
  const jobs = (size * count) / QUEUES.length;
  const given = `\n      names, jobs = ${JSON.stringify(QUEUES.slice(0, count))}, ${jobs}`;
  return rate(jobs, () => python(server, given + code).then(() => ({ code: 0 })));
}

/**
 * Measures rqtop and Python in turns, because the machine's speed drifts from minute to minute. Resolves to the median
 * of each rate, and the median of the ratios.
 */
async function inTurns(runs, ours, theirs) {
  const pairs = [];
  while (pairs.length < runs) pairs.push([await ours(), await theirs()]);
  const ratios = pairs.map(([own, other]) => own / other);
  return {
    ours: median(pairs.map(([own]) => own)),
    theirs: median(pairs.map(([, other]) => other)),
    ratio: `${tenths(median(ratios))}× (runs: ${ratios.map(tenths).join(', ')})`,
  };
}

const GROUP_IN_PYTHON = `
      import collections
      groups = collections.Counter()
      for name in names:
          ids = FailedJobRegistry(name, connection=r).get_job_ids()
          for start in range(0, len(ids), 1000):
              for job in Job.fetch_many(ids[start:start + 1000], connection=r):
                  groups[job.latest_result().exc_string.strip().splitlines()[-1].split(':')[0]] += 1
      assert sum(groups.values()) == jobs`;

/** Resolves to the milliseconds that grouping took. */
export async function benchGrouping(server, size) {
  const slow = [];
  const group = async () => {
    await takeBlockTimes(server);
    const measured = await rate(size, () => rqtop(server, ['errors', '--json']));
    slow.push(...(await takeBlockTimes(server)));
    return measured;
  };
  const { ours, theirs, ratio } = await inTurns(runsFor(size), group, () =>
    pythonRate(server, size, GROUP_IN_PYTHON),
  );
  row('Group all failures', `${whole(ours)} jobs/s`, `Python ${whole(theirs)} jobs/s`, ratio);
  longestBlockRow('grouping', slow);
  const search = () => rate(size, () => rqtop(server, ['jobs', '--filter', 'arg:nowhere']));
  const searched = await medianOf(Math.min(3, runsFor(size)), search);
  row('Search all failed jobs with `arg:`', `${whole(searched)} jobs/s`, 'grouping', searched / ours);
  await takeBlockTimes(server);
  return (size * 1000) / ours;
}

export async function benchRequeue(server, size) {
  const slow = [];
  let spent;
  const requeue = async (...flags) => {
    const measured = await rate(size, () => rqtop(server, ['requeue', '--all', '--yes', ...flags]));
    slow.push(...(await takeBlockTimes(server)));
    spent = await profile(server);
    if ((await json(server, ['info'])).queues.some(({ counts }) => counts.failed > 0))
      throw new Error('Some jobs were not requeued.');
    await server.restore();
    return measured;
  };
  const code = `
      import contextlib, io
      from rq.cli import main
      with contextlib.redirect_stdout(io.StringIO()):
          for name in names:
              main(['requeue', '--url', '${server.url}', '--queue', name, '--all'], standalone_mode=False)`;
  row(
    'Requeue all failed jobs, with the undo journal',
    `${whole(await medianOf(Math.min(3, runsFor(size)), requeue))} jobs/s`,
  );
  const { ours, theirs, ratio } = await inTurns(
    runsFor(size),
    () => requeue('--no-undo'),
    () => pythonRate(server, size, code).finally(server.restore),
  );
  row(
    'Requeue all failed jobs, with `--no-undo`',
    `${whole(ours)} jobs/s`,
    `\`rq requeue --all\` ${whole(theirs)} jobs/s`,
    ratio,
  );
  row('Redis commands that took the most time, requeue', spent);
  longestBlockRow('requeue', slow);
}

async function secondsRow(what, server, args, options) {
  row(what, `${tenths((await timed(() => rqtop(server, args, options))) / 1000)} s`);
}

export async function benchUndo(server) {
  const options = { env: { XDG_STATE_HOME: tempFolder() } };
  await secondsRow(
    'Delete all failed jobs, with the undo journal',
    server,
    ['delete', '--all', '--state', 'failed', '--yes'],
    options,
  );
  await secondsRow('Undo the delete', server, ['undo', '--yes'], options);
  longestBlockRow('delete and undo', await takeBlockTimes(server));
  await server.restore();
}

/** In one long queue, cancels every twentieth job, deletes the same number of jobs, and moves the remaining jobs. */
export async function benchScattered(size) {
  const server = await startRedis({ config: SLOWLOG_CONFIG });
  const ids = await seedPending(server, size);
  await benchTopEstimate(server);
  await secondsRow('`top`, estimated', server, ['top']);
  await secondsRow('`top --exact`', server, ['top', '--exact']);
  await takeBlockTimes(server);
  await profile(server);
  for (const [offset, action] of ['cancel', 'delete'].entries()) {
    const input = ids.filter((_, index) => index % 20 === offset).join('\n');
    const ms = await timed(() => rqtop(server, [action, '-', '--yes'], { input }));
    row(
      `${action} ${whole(size / 20)} scattered ids of ${whole(size)} pending jobs`,
      `${tenths(ms / 1000)} s`,
    );
    longestBlockRow(`${action} of scattered ids`, await takeBlockTimes(server));
    row(`Redis commands that took the most time, ${action} of scattered ids`, await profile(server));
  }
  const options = { env: { XDG_STATE_HOME: tempFolder() } };
  const few = ids.filter((_, index) => index % (size / UNDONE) === 2).join('\n');
  await rqtop(server, ['cancel', '-', '--yes'], { ...options, input: few });
  await secondsRow(`Undo the cancel of ${UNDONE} scattered ids`, server, ['undo', '--yes'], options);
  await secondsRow('Move the remaining jobs to another queue', server, [
    'move',
    '--all',
    '--to',
    'other',
    '--yes',
  ]);
  await server.stop();
}
