// Whole processes, beside Python RQ.
import { json, rqtop } from '../../test/support/cli.js';
import { python, rq } from '../../test/support/python.js';
import { startRedis } from '../../test/support/redis.js';
import { QUEUES, seedPending } from './database.js';
import { medianOf, timed } from './measure.js';
import { holdRow, holds, profile, SLOWLOG_CONFIG } from './redis-time.js';
import { row, tenths, whole } from './table.js';

/** Python takes minutes over everything, so it gets the queues that hold this many jobs. */
const PEER_JOBS = 20_000;

const runsFor = (size) => (size > 200_000 ? 1 : 3);

async function rate(jobs, run) {
  return (jobs * 1000) / (await timed(run));
}

/** Jobs a second of Python code that has its queues in `names`, and their number of failed jobs in `jobs`. */
async function peerRate(server, size, code) {
  const count = Math.max(1, Math.min(QUEUES.length, Math.round((PEER_JOBS * QUEUES.length) / size)));
  const jobs = (size * count) / QUEUES.length;
  const given = `\n      names, jobs = ${JSON.stringify(QUEUES.slice(0, count))}, ${jobs}`;
  return medianOf(3, async () => {
    const measured = await rate(jobs, () => python(server, given + code).then(() => ({ code: 0 })));
    await server.restore();
    return measured;
  });
}

export async function benchInfo(server) {
  const ours = await medianOf(5, () => timed(() => rqtop(server, ['info', '--json'])));
  const theirs = await medianOf(5, () => timed(() => rq(server, 'info')));
  row('`info --json`, whole process', `${whole(ours)} ms`, `\`rq info\` ${whole(theirs)} ms`, theirs / ours);
  await server.restore();
}

/** Resolves to the milliseconds that grouping took. */
export async function benchGrouping(server, size) {
  const ours = await medianOf(runsFor(size), () => rate(size, () => rqtop(server, ['errors', '--json'])));
  holdRow('grouping', await holds(server));
  const theirs = await peerRate(
    server,
    size,
    `
      import collections
      groups = collections.Counter()
      for name in names:
          ids = FailedJobRegistry(name, connection=r).get_job_ids()
          for start in range(0, len(ids), 1000):
              for job in Job.fetch_many(ids[start:start + 1000], connection=r):
                  groups[job.latest_result().exc_string.strip().splitlines()[-1].split(':')[0]] += 1
      assert sum(groups.values()) == jobs`,
  );
  row('Group all failures', `${whole(ours)} jobs/s`, `Python ${whole(theirs)} jobs/s`, ours / theirs);
  return (size * 1000) / ours;
}

export async function benchRequeue(server, size) {
  const slow = [];
  let spent;
  const ours = await medianOf(runsFor(size), async () => {
    const measured = await rate(size, () => rqtop(server, ['requeue', '--all', '--yes']));
    slow.push(...(await holds(server)));
    spent = await profile(server);
    if ((await json(server, ['info'])).queues.some(({ counts }) => counts.failed > 0))
      throw new Error('Some jobs were not requeued.');
    await server.restore();
    return measured;
  });
  const theirs = await peerRate(
    server,
    size,
    `
      import contextlib, io
      from rq.cli import main
      with contextlib.redirect_stdout(io.StringIO()):
          for name in names:
              main(['requeue', '--url', '${server.url}', '--queue', name, '--all'], standalone_mode=False)`,
  );
  row(
    'Requeue all, whole process',
    `${whole(ours)} jobs/s`,
    `\`rq requeue --all\` ${whole(theirs)} jobs/s`,
    ours / theirs,
  );
  row("Redis's time and calls, requeue", spent);
  holdRow('requeue', slow);
}

/** Every twentieth job of one long queue is canceled, and as many deleted. */
export async function benchScattered(size) {
  const server = await startRedis({ config: SLOWLOG_CONFIG });
  const ids = await seedPending(server, size);
  await holds(server);
  await profile(server);
  for (const [offset, action] of ['cancel', 'delete'].entries()) {
    const input = ids.filter((_, index) => index % 20 === offset).join('\n');
    const ms = await timed(() => rqtop(server, [action, '-', '--yes'], { input }));
    row(`${action} ${whole(size / 20)} scattered ids of ${whole(size)} pending`, `${tenths(ms / 1000)} s`);
    holdRow(`that ${action}`, await holds(server));
    row(`Redis's time and calls, that ${action}`, await profile(server));
  }
  await server.stop();
}
