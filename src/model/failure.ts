export interface Frame {
  file: string;
  line: string;
  function: string;
  source?: string;
  /** In an installed package, the standard library or the queue's own code. */
  library: boolean;
}

/** What a traceback, a JavaScript stack or a bare error message says. */
export interface Failure {
  text: string;
  type: string;
  /** The first line of the exception's message. */
  message: string;
  /** The deepest application frame, else the deepest frame. */
  frame?: Frame | undefined;
  /** The outermost application frame: the job's own function. */
  entry?: Frame | undefined;
  /** Types of the exceptions behind it: the root of a chain, or the members of a group. */
  causes: string[];
}

/** Names for failures that no exception of the job's own stands behind. Error groups go by them. */
export const FAILURE_TYPE = {
  timeout: 'JobTimeoutException',
  killed: 'WorkHorseKilled',
  stopped: 'Stopped',
  retriesUsedUp: 'MaxRetriesExceeded',
  undecodable: 'DeserializationError',
} as const;

/** How RQ begins its account of such a failure. rqtop writes the same words, and reads them back. */
export const FAILURE_OPENING = {
  abandoned: 'Moved to FailedJobRegistry',
  killed: 'Work-horse terminated unexpectedly',
  stopped: 'Job stopped by user',
} as const;

export function describeFailure({ type, message }: { type: string; message: string }): string {
  return message ? `${type}: ${message}` : type;
}

export function fileNameOf({ file }: Frame): string {
  return file.slice(file.lastIndexOf('/') + 1);
}

export function describeFrame(frame: Frame): string {
  return `${fileNameOf(frame)}:${frame.line} ${frame.function}`;
}
