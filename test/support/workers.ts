import { kill, launch } from './processes.js';
import { PYTHON, python, pythonEnv, rqArguments } from './python.js';
import { defer } from './resources.js';
import { seconds } from './seed.js';
import { until } from './until.js';

/** A real `rq worker`, once it is registered and listening. */
export async function startWorker(server, { name = 'w1', queues = ['default'], args = [], env } = {}) {
  const worker = launch(PYTHON, rqArguments(server, 'worker', '--name', name, ...args, ...queues), {
    env: { ...pythonEnv(server), ...env },
    detached: true,
  });
  // Its scheduler is in its process group.
  defer(() => kill(-worker.child.pid));
  await until(
    () => server.client.hget(`rq:worker:${name}`, 'state'),
    () => `worker ${name}:\n${worker.output.stderr}`,
  );
  return worker;
}

/** Resolves, once a worker runs `tasks.hold`, to the pid of its work-horse. */
export async function untilHolding(server) {
  const pid = Number(await until(() => server.client.lpop('holding')));
  defer(() => kill(pid));
  return pid;
}

export async function holdJob(server, id, options = '') {
  await python(server, `q.enqueue(tasks.hold, job_id='${id}', ${options})`);
  return untilHolding(server);
}

/** What `kill -9` of a worker and its work-horse in mid-job leaves. The lease is still running. */
export async function abandonJob(server, id, options = '') {
  const name = `killed-${id}`;
  const worker = await startWorker(server, { name });
  const horse = await holdJob(server, id, options);
  kill(worker.child.pid);
  kill(horse);
  await until(async () => (await server.client.pubsub('NUMSUB', `rq:pubsub:${name}`))[1] === 0);
  return name;
}

/** Stands in for the 90 s that a lease takes to run out. */
export async function expireLeases({ client }) {
  const key = 'rq:wip:default';
  for (const member of await client.zrange(key, 0, -1)) await client.zadd(key, seconds(-10), member);
}

export function untilStatus({ client }, id, status) {
  return until(async () => (await client.hget(`rq:job:${id}`, 'status')) === status, `${id} to be ${status}`);
}

/** The environment of a process whose clock is off, such as by `-120` seconds. */
export function withClock(offset) {
  return {
    LD_PRELOAD: '/usr/$LIB/faketime/libfaketime.so.1',
    FAKETIME: offset,
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
  };
}

/** Subscribes as a staged worker would. Resolves to the client, which hears its commands. */
export async function listenAs({ client }, name) {
  const listener = client.duplicate();
  defer(() => listener.disconnect());
  await listener.subscribe(`rq:pubsub:${name}`);
  return listener;
}

export const SIMPLE_WORKER = ['--worker-class', 'rq.SimpleWorker'];
export const JSON_SERIALIZER = ['--serializer', 'rq.serializers.JSONSerializer'];
