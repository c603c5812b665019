// The work-horse: a child process that runs a worker's jobs, one at a time, and can be killed in any of them.
import { basename, extname } from 'node:path';
import { inspect } from 'node:util';
import { Worker as Thread } from 'node:worker_threads';
import { messageOf } from '../model/problem.js';
import { toJson } from './checks.js';
import { type Call, failure, type HorseReply } from './horse-protocol.js';
import { isRetry } from './retry.js';

// The worker names itself, since it may have died before this process could ask who its parent is.
const [moduleUrl = '', workerPid] = process.argv.slice(2);
const MOST_CAUSES = 5;

// If the worker is killed, its job is reclaimed and run again, so this copy must not go on. A busy loop
// would never see the IPC channel close; a thread of its own does. The horse leads its process group.
const WATCHDOG = `setInterval(() => process.ppid === ${Number(workerPid)} || process.kill(-${process.pid}, 'SIGKILL'), 200)`;

function reply(message: HorseReply): void {
  process.send?.(message);
}

function traceOf(error: unknown, depth = 0): string {
  if (!(error instanceof Error)) return `Error: the job threw ${inspect(error)}`;
  const stack = (error.stack ?? String(error))
    .split('\n')
    .filter((line) => !line.includes(import.meta.url))
    .join('\n');
  // A subclass that sets no name, or sets it late, has a stack that starts with plain "Error".
  const named = stack.replace(/^Error\b/, error.name === 'Error' ? error.constructor.name : error.name);
  return error.cause !== undefined && depth < MOST_CAUSES
    ? `${named}\nCaused by: ${traceOf(error.cause, depth + 1)}`
    : named;
}

function thrown(error: unknown): HorseReply & { kind: 'threw' } {
  return {
    kind: 'threw',
    name: error instanceof Error ? error.name : 'Error',
    message: messageOf(error),
    trace: traceOf(error),
  };
}

/** `add`, `mail.send` for a nested object, or `tasks.add` for `add` in tasks.js, as Python would name it. */
function lookUp(exports: Record<string, unknown>, name: string): unknown {
  const own = (holder: unknown, key: string): unknown =>
    typeof holder === 'object' && holder !== null && Object.hasOwn(holder, key)
      ? (holder as Record<string, unknown>)[key]
      : undefined;
  const path = name.split('.');
  const paths = [
    [name],
    path,
    ...(path[0] === basename(moduleUrl, extname(moduleUrl)) ? [path.slice(1)] : []),
  ];
  return [exports, exports.default]
    .flatMap((root) => paths.map((keys) => keys.reduce(own, root)))
    .find((found) => typeof found === 'function');
}

async function perform(exports: Record<string, unknown>, { func, args, kwargs }: Call): Promise<HorseReply> {
  const found = lookUp(exports, func) as ((...args: unknown[]) => unknown) | undefined;
  if (!found)
    return failure('UnknownFunctionError', `${basename(moduleUrl)} exports no function named ${func}`);
  const value = await found(...args, ...(Object.keys(kwargs).length > 0 ? [kwargs] : []));
  if (isRetry(value)) return { kind: 'retry', max: value.max, intervals: value.intervals };
  try {
    return { kind: 'returned', json: toJson(value ?? undefined, 'The return value') };
  } catch (error) {
    return failure('SerializationError', messageOf(error));
  }
}

// A service manager signals every process of the unit; the worker decides when this one ends.
for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => undefined);
process.on('disconnect', () => process.exit());
// Its state is unknown after this, so the job fails and the next one gets a new process.
process.on('uncaughtException', (error) => reply({ ...thrown(error), fatal: true }));
new Thread(WATCHDOG, { eval: true, execArgv: [] }).unref();

import(moduleUrl).then(
  (exports: Record<string, unknown>) => {
    process.on('message', (call: Call) => void perform(exports, call).catch(thrown).then(reply));
    reply({ kind: 'ready' });
  },
  (error: unknown) => reply(thrown(error)),
);
