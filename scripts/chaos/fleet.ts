// The Python workers of a chaos run, kept running as a service manager would.
import { join } from 'node:path';
import { isRunning, kill, launch } from '../../test/support/processes.js';
import { PYTHON } from '../../test/support/python.js';
import { defer } from '../../test/support/resources.js';
import { until } from '../../test/support/until.js';
import { withClock } from '../../test/support/workers.js';
import { PYTHON_FOLDER, QUEUES } from './stage.js';

/** What 90 s without a heartbeat do to a worker: its record and its job's lease run out. */
const LAPSE = `
  redis.call('DEL', 'rq:worker:' .. ARGV[1], 'rq:worker:' .. ARGV[1] .. ':executions')
  for index = 2, #ARGV do
    for _, member in ipairs(redis.call('ZRANGE', 'rq:wip:' .. ARGV[index], 0, -1)) do
      local job = redis.call('HMGET', 'rq:job:' .. member:match('[^:]+'), 'worker_name', 'status')
      if job[1] == ARGV[1] and job[2] == 'started' then
        redis.call('ZADD', 'rq:wip:' .. ARGV[index], redis.call('TIME')[1] - 10, member)
        redis.call('DEL', 'rq:execution:' .. member)
      end
    end
  end`;

export async function startFleet({ client, env, events }, hasPools) {
  const slots = [
    { kind: 'forking', queues: ['solo'] },
    { kind: 'forking', queues: ['mail', 'bulk'] },
    { kind: 'simple', queues: ['bulk', 'mail'] },
    { kind: 'simple', queues: ['bulk'] },
    { kind: hasPools ? 'pool' : 'forking', queues: ['mail'] },
    { kind: 'scheduler', queues: QUEUES },
  ];
  const lapsed = new Set();
  let stopped = false;

  const unlockScheduler = () =>
    client.del(QUEUES.map((queue) => `rq:scheduler-lock:${queue}`)).then(
      () => true,
      () => false,
    );

  async function run(slot) {
    // A dead scheduler's locks would take a minute to expire.
    if (slot.kind === 'scheduler') await until(unlockScheduler);
    if (stopped) return;
    const clock = slot.clockOffset && withClock(slot.clockOffset);
    const args = [join(PYTHON_FOLDER, 'chaos_worker.py'), slot.kind, ...slot.queues];
    const { child, output } = launch(PYTHON, args, { env: { ...env, ...clock }, detached: true });
    Object.assign(slot, { pid: child.pid, output });
    child.once('exit', () => {
      // The rest of a pool.
      kill(-child.pid);
      if (!stopped) void run(slot);
    });
    defer(stop);
  }

  /** Each worker that has been born: its name, its pid, and the pid of its latest work-horse. */
  function workers() {
    const byName = new Map();
    for (const { event, worker, pid, born } of events()) {
      if (event === 'process')
        byName.set(worker, { name: worker, pid: born ? pid : byName.get(worker).pid, horse: pid });
    }
    return [...byName.values()].filter(({ name }) => !lapsed.has(name));
  }

  function stop() {
    if (stopped) return;
    stopped = true;
    for (const { pid } of slots) kill(-pid);
    for (const { horse } of workers()) if (isRunning(horse)) kill(horse);
  }

  const fleet = {
    slots,
    live: () => workers().filter(({ pid }) => isRunning(pid)),
    lapse: (name) => client.eval(LAPSE, 0, name, ...QUEUES),
    /** Lets time pass for the workers of which no process is left. */
    async lapseDead() {
      for (const { name, pid, horse } of workers()) {
        if (isRunning(pid) || isRunning(horse)) continue;
        lapsed.add(name);
        await fleet.lapse(name);
      }
    },
    untilComplete: () =>
      until(
        () => fleet.live().length >= slots.length - (hasPools ? 0 : 1),
        () => `the workers:\n${slots.map(({ output }) => output.stderr.slice(-2000)).join('\n')}`,
      ),
  };
  await Promise.all(slots.map(run));
  await fleet.untilComplete();
  return fleet;
}
