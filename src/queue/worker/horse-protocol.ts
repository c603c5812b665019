/** The messages between a worker and its work-horse, which is the child process that runs the jobs. */

export interface Call {
  func: string;
  args: unknown[];
  kwargs: Record<string, unknown>;
}

export interface Thrown {
  name: string;
  message: string;
  /** The error's stack, followed by the stacks of its causes. */
  trace: string;
}

export type HorseReply = { kind: 'ready' } | RunReply;

export type RunReply =
  | { kind: 'returned'; json: string | undefined }
  | { kind: 'retry'; max: number; intervals: number[] }
  | ({ kind: 'threw'; fatal?: boolean } & Thrown);

/** Builds the reply for a failure that has no stack trace, such as a timeout. */
export function failure(name: string, message: string): RunReply & { kind: 'threw' } {
  return { kind: 'threw', name, message, trace: `${name}: ${message}` };
}

/**
 * Wraps a reply so that the worker can recognize it. A job, a package that the job uses, or `node --watch` may send
 * other messages on the same IPC channel.
 */
export function asMessage(reply: HorseReply): object {
  return { horseReply: reply };
}

export function replyIn(message: unknown): HorseReply | undefined {
  return (message as { horseReply?: HorseReply } | null)?.horseReply;
}
