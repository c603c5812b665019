// The work-horse: a child process that runs a worker's jobs, one at a time, and can be killed in any of them.
import { basename } from 'node:path';
import { Worker as Thread } from 'node:worker_threads';
import { messageOf } from '../../util/problem.js';
import { SHUTDOWN_SIGNALS } from '../../util/processes.js';
import { isRetry } from '../retry.js';
import { toJson } from '../to-json.js';
import { asMessage, type Call, failure, type HorseReply } from './horse-protocol.js';
import { lookUp } from './look-up.js';
import { thrown } from './thrown.js';

// The worker names itself, since it may have died before this process could ask who its parent is.
const [moduleUrl = '', workerPid] = process.argv.slice(2);

// If the worker is killed, its job is reclaimed and run again, so this copy must not go on. A busy loop
// would never see the IPC channel close; a thread of its own does. The horse leads its process group.
const WATCHDOG = `setInterval(() => process.ppid === ${Number(workerPid)} || process.kill(-${process.pid}, 'SIGKILL'), 200)`;

function reply(message: HorseReply): void {
  process.send?.(asMessage(message));
}

async function perform(exports: Record<string, unknown>, { func, args, kwargs }: Call): Promise<HorseReply> {
  const found = lookUp(exports, moduleUrl, func) as ((...args: unknown[]) => unknown) | undefined;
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
for (const signal of SHUTDOWN_SIGNALS) process.on(signal, () => undefined);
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
