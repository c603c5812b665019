import { inspect } from 'node:util';
import { messageOf } from '../../util/problem.js';
import type { RunReply } from './horse-protocol.js';

const MOST_CAUSES = 5;

function traceOf(error: unknown, depth = 0): string {
  if (!(error instanceof Error)) return `Error: the job threw ${inspect(error)}`;
  const stack = (error.stack ?? String(error))
    .split('\n')
    .filter((line) => !line.includes(import.meta.url))
    .join('\n');
  // The stack of an Error subclass can start with just "Error". This happens if the subclass does not set `name`, or
  // sets it after the stack was captured. Replace that word with the error's real name.
  const named = stack.replace(/^Error\b/, error.name === 'Error' ? error.constructor.name : error.name);
  return error.cause !== undefined && depth < MOST_CAUSES
    ? `${named}\nCaused by: ${traceOf(error.cause, depth + 1)}`
    : named;
}

/** Builds the reply to send to the worker when a job throws in the child process. `error` can be any value. */
export function thrown(error: unknown): RunReply & { kind: 'threw' } {
  return {
    kind: 'threw',
    name: error instanceof Error ? error.name : 'Error',
    message: messageOf(error),
    trace: traceOf(error),
  };
}
