export interface Frame {
  file: string;
  line: string;
  function: string;
  source?: string;
  /** In the standard library, the queue's own code, or an installed package other than the job's. */
  library: boolean;
}

/** What a traceback, a JavaScript stack or a bare error message says. */
export interface Failure {
  text: string;
  type: string;
  /** The first line of the exception's message. */
  message: string;
  /** The next lines of the message, where the first says nothing. */
  detail?: string | undefined;
  /** The top-level package of the job's function, wherever that is installed. */
  app?: string | undefined;
  /** The deepest application frame, else the deepest frame. */
  frame?: Frame | undefined;
  /** The outermost application frame: the job's own function. */
  entry?: Frame | undefined;
  /** Types of the exceptions behind it: the root of a chain, or the members of a group. */
  causes: string[];
  /** The first of those exceptions for each type, with its deepest application frame. */
  roots: { type: string; message: string; frame: Frame | undefined }[];
}

/** Names for failures that no exception of the job's own stands behind. Error groups go by them. */
export const FAILURE_TYPE = {
  timeout: 'JobTimeoutException',
  abandoned: 'AbandonedJobError',
  stranded: 'StuckInIntermediateQueue',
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
