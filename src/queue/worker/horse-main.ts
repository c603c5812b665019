// The entry point of the work-horse, which is the child process that runs a worker's jobs one at a time. The worker can
// kill this process to end any job.
import { basename } from 'node:path';
import { Worker as Thread } from 'node:worker_threads';
import { messageOf } from '../../util/problem.js';
import { SHUTDOWN_SIGNALS } from '../../util/processes.js';
import { isRetry } from '../retry.js';
import { toJson } from '../to-json.js';
import { asMessage, type Call, failure, type HorseReply } from './horse-protocol.js';
import { lookUp } from './look-up.js';
import { thrown } from './thrown.js';

// The worker passes its pid as an argument. `process.ppid` would be wrong if the worker died before this line ran.
const [moduleUrl = '', workerPid] = process.argv.slice(2);

// When the worker dies, the watchdog kills this process and its process group. The run must stop, because the job will
// be reclaimed and may run again. The watchdog runs in its own thread. The main thread cannot do this check, because a
// job in a busy loop would block the main thread.
const WATCHDOG = `setInterval(() => process.ppid === ${Number(workerPid)} || process.kill(-${process.pid}, 'SIGKILL'), 200)`;

function reply(message: HorseReply): void {
  process.send?.(asMessage(message));
}

async function perform(exports: Record<string, unknown>, { func, args, kwargs }: Call): Promise<HorseReply> {
  const found = lookUp(exports, moduleUrl, func);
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

// A service manager such as systemd signals all processes of a service. Ignore those signals, because the worker
// decides when the work-horse ends.
for (const signal of SHUTDOWN_SIGNALS) process.on(signal, () => undefined);
process.on('disconnect', () => process.exit());
// After an uncaught exception this process may be in a bad state, so the job fails and the next job gets a new process.
process.on('uncaughtException', (error) => reply({ ...thrown(error), fatal: true }));
new Thread(WATCHDOG, { eval: true, execArgv: [] }).unref();

import(moduleUrl).then(
  (exports: Record<string, unknown>) => {
    process.on('message', (call: Call) => void perform(exports, call).catch(thrown).then(reply));
    reply({ kind: 'ready' });
  },
  (error: unknown) => reply(thrown(error)),
);
