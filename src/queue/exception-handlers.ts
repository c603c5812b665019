import type { Run } from '../backends/rq/worker-store.js';
import type { Call, Thrown } from './horse-protocol.js';
import type { ExceptionHandler } from './worker-options.js';

export async function callHandlers(
  handlers: ExceptionHandler[],
  { id, queue }: Run,
  call: Call | undefined,
  { name, message, trace }: Thrown,
): Promise<void> {
  const error = Object.assign(new Error(message), { name, stack: trace });
  for (const handler of handlers) {
    const job = { id, queue, func: call?.func, args: call?.args, kwargs: call?.kwargs };
    if ((await handler(job, error)) === false) return;
  }
}
