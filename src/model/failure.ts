export interface Frame {
  file: string;
  line: string;
  function: string;
  source?: string;
  /**
   * True if the frame is in the standard library, in the queue library, or in an installed package other than the
   * job's.
   */
  library: boolean;
}

/** The parsed form of a Python traceback, a JavaScript stack trace, or a plain error message. */
export interface Failure {
  text: string;
  type: string;
  /** The first line of the exception's message. */
  message: string;
  /** The following lines of the message. They are set only if the first line has no useful information. */
  detail?: string | undefined;
  /** The top-level package of the job's function. It counts as application code wherever it is installed. */
  app?: string | undefined;
  /** The deepest frame in application code. If no frame is in application code, this is the deepest frame of all. */
  frame?: Frame | undefined;
  /** The outermost frame in application code, which is the job's own function. */
  entry?: Frame | undefined;
  /**
   * The types of the exceptions that caused this one: the root of an exception chain, or an exception group's members.
   */
  causes: string[];
  /** For each type in `causes`, the first exception of that type and its deepest frame in application code. */
  roots: { type: string; message: string; frame: Frame | undefined }[];
}

/** Type names for failures that were not raised by the job's own code. Error groups use these names as their type. */
export const FAILURE_TYPE = {
  timeout: 'JobTimeoutException',
  abandoned: 'AbandonedJobError',
  stranded: 'StuckInIntermediateQueue',
  killed: 'WorkHorseKilled',
  stopped: 'Stopped',
  retriesUsedUp: 'MaxRetriesExceeded',
  undecodable: 'DeserializationError',
} as const;

/**
 * The first words of RQ's error text for these failures. rqtop writes the same words, and recognizes failures by them.
 */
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
