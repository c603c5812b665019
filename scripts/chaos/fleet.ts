// The Python workers of a chaos run, kept running as a service manager would.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { kill, launch } from '../../test/support/processes.js';
import { PYTHON } from '../../test/support/python.js';
import { defer } from '../../test/support/resources.js';
import { until } from '../../test/support/until.js';
import { withClock } from '../../test/support/workers.js';
import {
  ALL_QUEUES,
  HARNESS_TAG,
  PYTHON_FOLDER,
  QUEUES,
  SCENE_QUEUE,
  TAG_KEY,
  WORKER_HOSTS,
} from './stage.js';

/** What 90 s without a heartbeat do to a worker: its record and its job's lease run out. */
const LAPSE = `
  redis.call('SET', '${TAG_KEY}', '${HARNESS_TAG}')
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

/** A process is `{ pid, started }`: its pid alone may by now be another's. */
export function isAlive({ pid, started }) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/.*\) /s, '').split(' ');
    return fields[0] !== 'Z' && fields[19] === started;
  } catch {
    return false;
  }
}

export function signal(processes, name = 'SIGKILL') {
  for (const process of processes) if (isAlive(process)) kill(process.pid, name);
}

export async function startFleet({ client, env, events }, hasPools) {
  const slots = [
    { kind: 'forking', queues: [SCENE_QUEUE] },
    { kind: 'forking', queues: ['solo'] },
    { kind: 'forking', queues: ['mail', 'bulk'] },
    { kind: 'simple', queues: ['bulk', 'mail'] },
    { kind: 'simple', queues: ['bulk'] },
    { kind: hasPools ? 'pool' : 'forking', queues: ['mail'] },
    { kind: 'scheduler', queues: QUEUES },
  ];
  const byName = new Map();
  let eventsRead = 0;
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
    const CHAOS_HOST = slot === slots[0] ? 'scenes' : WORKER_HOSTS[slots.indexOf(slot) % WORKER_HOSTS.length];
    const { child, output } = launch(PYTHON, args, { env: { ...env, ...clock, CHAOS_HOST }, detached: true });
    Object.assign(slot, { child, output });
    child.once('exit', () => {
      // The rest of a pool.
      kill(-child.pid);
      if (!stopped) void run(slot);
    });
    defer(stop);
  }

  /** Each worker that has not lapsed: its name, its own process, and its latest work-horse. */
  function workers() {
    for (const { event, worker: name, born, pid, started, queues } of events().slice(eventsRead)) {
      eventsRead++;
      if (born) byName.set(name, { name, parent: { pid, started }, isForScenes: queues[0] === SCENE_QUEUE });
      if (event === 'process' && byName.has(name)) byName.get(name).horse = { pid, started };
    }
    return [...byName.values()];
  }

  const killAll = () => {
    for (const { child } of slots) child.kill('SIGKILL');
    signal(workers().flatMap(({ parent, horse }) => [parent, horse]));
  };
  function stop() {
    stopped = true;
    killAll();
  }

  const fleet = {
    slots,
    /** As an operator would, when a worker hangs. */
    restart: killAll,
    live: () => workers().filter(({ parent }) => isAlive(parent)),
    lapse: (name) => client.eval(LAPSE, 0, name, ...ALL_QUEUES),
    async replaceSceneWorker() {
      const old = fleet.live().find(({ isForScenes }) => isForScenes);
      slots[0].child.kill('SIGKILL');
      return until(() => fleet.live().find((worker) => worker.isForScenes && worker !== old));
    },
    /** Lets time pass for the workers of which no process is left. */
    async lapseDead() {
      for (const { name, parent, horse } of workers()) {
        if (isAlive(parent) || isAlive(horse)) continue;
        byName.delete(name);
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
