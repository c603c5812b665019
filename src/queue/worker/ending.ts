// The steps after a job has run: deciding which outcome to record, and calling the exception handlers.
import { FAILURE_OPENING, FAILURE_TYPE } from '../../model/failure.js';
import { type Call, failure, type RunReply, type Thrown } from './horse-protocol.js';
import type { ExceptionHandler } from './options.js';
import type { Ending, Run } from './store.js';

export const STOPPED: RunReply = {
  ...failure(FAILURE_TYPE.stopped, 'stopped by user'),
  trace: `${FAILURE_OPENING.stopped}, work-horse terminated.`,
};

/** Converts the reply of the work-horse (the child process that ran the job) to the outcome to store in Redis. */
export function endingOf(reply: RunReply): Ending {
  if (reply.kind === 'threw') return { ending: reply === STOPPED ? 'stopped' : 'failed', trace: reply.trace };
  if (reply.kind === 'returned') return { ending: 'finished', json: reply.json };
  return {
    ending: 'retry',
    retry: reply,
    trace: `${FAILURE_TYPE.retriesUsedUp}: the job asked for a retry, but has already used all ${reply.max}`,
  };
}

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
