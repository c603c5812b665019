import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Queue, ReliableQueue, Worker } from '../../dist/queue.mjs';
import { NODE } from './cli.js';
import { isolatedEnv } from './environment.js';
import { launch } from './processes.js';
import { startRedis } from './redis.js';
import { defer, tempFolder } from './resources.js';
import { until } from './until.js';

const FUNCTIONS = new URL('js/tasks.js', import.meta.url);

function closing(queue) {
  defer(() => queue.close());
  return queue;
}

export const openQueue = (server, name = 'default', options = {}) =>
  closing(new Queue(name, { url: server.url, ...options }));
export const openReliable = (server, name = 'jobs', options = {}) =>
  closing(new ReliableQueue(name, { url: server.url, ...options }));

/** A new Redis, its default queue, and a path that jobs may write to. */
export async function withQueue() {
  const server = await startRedis();
  return { server, client: server.client, queue: openQueue(server), file: join(tempFolder(), 'file') };
}

export function newWorker(server, { queues = ['default'], ...options } = {}) {
  return new Worker(queues, { url: server.url, functions: FUNCTIONS, handleSignals: false, ...options });
}

export const burst = (server, options) => newWorker(server, options).work({ burst: true });

/** The library's worker in a process of its own, once it has registered. */
export async function spawnWorker(server, options) {
  const script = fileURLToPath(new URL('js/worker.js', import.meta.url));
  const worker = launch(NODE, [script, JSON.stringify({ url: server.url, ...options })], {
    env: isolatedEnv(),
  });
  await until(
    () => server.client.exists(`rq:worker:${options.name}`),
    () => `the worker:\n${worker.output.stderr}`,
  );
  return worker;
}
