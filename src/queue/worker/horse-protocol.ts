/** What a worker and its work-horse say to each other. */

export interface Call {
  func: string;
  args: unknown[];
  kwargs: Record<string, unknown>;
}

export interface Thrown {
  name: string;
  message: string;
  /** Its stack, and those of its causes. */
  trace: string;
}

export type HorseReply = { kind: 'ready' } | RunReply;

export type RunReply =
  | { kind: 'returned'; json: string | undefined }
  | { kind: 'retry'; max: number; intervals: number[] }
  | ({ kind: 'threw'; fatal?: boolean } & Thrown);

/** A failure that has no stack of its own. */
export function failure(name: string, message: string): RunReply & { kind: 'threw' } {
  return { kind: 'threw', name, message, trace: `${name}: ${message}` };
}

/** A job, a package that it uses, or Node under --watch may send messages of its own on the same channel. */
export function asMessage(reply: HorseReply): object {
  return { horseReply: reply };
}

export function replyIn(message: unknown): HorseReply | undefined {
  return (message as { horseReply?: HorseReply } | null)?.horseReply;
}
