import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findPythonWithRq } from '../../scripts/system-tools.js';
import { defer, isolatedEnv, kill, launch, until } from './resources.js';

export const PYTHON = findPythonWithRq();
const HELPERS = fileURLToPath(new URL('python', import.meta.url));

/** PYTHONPATH is passed on, so it chooses the RQ release that the suite runs against. */
export function pythonEnv(server) {
  const PYTHONPATH = [HELPERS, process.env.PYTHONPATH].filter(Boolean).join(delimiter);
  return isolatedEnv({ PYTHONPATH, PYTHONDONTWRITEBYTECODE: '1', TEST_REDIS_URL: server?.url ?? '' });
}

function dedent(code) {
  const indent = /^ *(?=\S)/m.exec(code)[0];
  return code.replace(new RegExp(`^${indent}`, 'gm'), '');
}

/** Runs code after python/prelude.py, or with no server by itself. Resolves to the JSON that it printed last. */
export async function python(server, code, input) {
  const source = `${server ? 'from prelude import *\n' : ''}${dedent(code)}`;
  const {
    code: exit,
    stdout,
    stderr,
  } = await launch(PYTHON, ['-c', source], { env: pythonEnv(server), input }).done;
  if (exit !== 0) throw new Error(`Python failed:\n${stderr}`);
  return stdout.trim() === '' ? undefined : JSON.parse(stdout.trim().split('\n').at(-1));
}

function rqArguments(server, command, ...args) {
  return ['-c', 'from rq.cli import main; main()', command, '--url', server.url, ...args];
}

/** RQ's own command line. */
export function rq(server, command, ...args) {
  return launch(PYTHON, rqArguments(server, command, ...args), { env: pythonEnv(server) }).done;
}

export async function rqVersion() {
  return (await python(undefined, 'import json, rq; print(json.dumps(rq.VERSION))')).split('.').map(Number);
}

/** A real `rq worker`, once it is registered and listening. */
export async function startWorker(server, { name = 'w1', queues = ['default'], args = [] } = {}) {
  const worker = launch(PYTHON, rqArguments(server, 'worker', '--name', name, ...args, ...queues), {
    env: pythonEnv(server),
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
export async function expireLeases({ client }, queue = 'default') {
  const key = `rq:wip:${queue}`;
  for (const member of await client.zrange(key, 0, -1))
    await client.zadd(key, Math.floor(Date.now() / 1000) - 10, member);
}

export function untilStatus({ client }, id, status) {
  return until(async () => (await client.hget(`rq:job:${id}`, 'status')) === status, `${id} to be ${status}`);
}
