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

export type HorseReply =
  | { kind: 'ready' }
  | { kind: 'returned'; json: string | undefined }
  | { kind: 'retry'; max: number; intervals: number[] }
  | ({ kind: 'threw'; fatal?: boolean } & Thrown);

/** A failure that has no stack of its own. */
export function failure(name: string, message: string): HorseReply & { kind: 'threw' } {
  return { kind: 'threw', name, message, trace: `${name}: ${message}` };
}
