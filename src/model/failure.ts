import { unqualified } from '../util/text.js';

export interface Frame {
  file: string;
  line: string;
  function: string;
  source?: string;
  /**
   * True if the frame is in library code: the standard library, the queue library (such as RQ), or another installed
   * package. The package that contains the job's function does not count as a library.
   */
  library: boolean;
}

/** The parsed form of a Python traceback, a JavaScript stack trace, or a plain error message. */
export interface Failure {
  text: string;
  type: string;
  /** The first line of the exception's message. */
  message: string;
  /** The lines of the message after the first line. This is set only if the first line has no useful information. */
  detail?: string | undefined;
  /**
   * The top-level package of the job's function, such as `shop` for `shop.tasks.send`. rqtop treats this package as
   * application code, even if it is installed in the same folder as the libraries.
   */
  app?: string | undefined;
  /** The failing line in the application's code. If no frame is in application code, this is the deepest frame. */
  frame?: Frame | undefined;
  /**
   * The deepest frame that is not marked as `library`, or the deepest of all frames if there is no such frame. It can
   * differ from `frame`, because `frame` also skips compiled code and helpers that only raise an exception.
   */
  deepestFrame?: Frame | undefined;
  /** rqtop's own description of what happened. It is shown instead of RQ's message when that message is unhelpful. */
  explanation?: string | undefined;
  /** The outermost frame in application code, which is the job's own function. */
  entry?: Frame | undefined;
  /**
   * The types of the exceptions that caused this exception. For an exception chain, the cause is the root of the chain.
   * For an exception group, the causes are the group's members.
   */
  causes: string[];
  /**
   * One item for each exception type in `causes`. The item holds the first exception of that type, and that exception's
   * deepest frame in application code.
   */
  roots: Raised[];
  /**
   * The exceptions that this exception wraps, starting with the root cause. Each item includes the failing line in
   * application code, if the traceback of that exception has such a line. For an exception group, the list has only one
   * of the group's members.
   */
  chain: Raised[];
  /** True for a Python exception group, such as the error of a TaskGroup. */
  isGroup?: boolean;
  /** Failures with the same `template` differ only in the `ids` in their messages, and each id has the same length. */
  similar?: { template: object; ids: string[] } | undefined;
}

export interface Raised {
  type: string;
  message: string;
  frame: Frame | undefined;
}

/** A placeholder that is used as the failure of a job whose hash is missing or cannot be read. */
export const NO_FAILURE: Failure = {
  text: '',
  type: 'Missing',
  message: 'the job has no readable hash',
  causes: [],
  roots: [],
  chain: [],
};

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
 * RQ begins the error text of an abandoned, killed or stopped job with these words. rqtop recognizes such failures by
 * these words, and uses the same words when it writes such an error text.
 */
export const FAILURE_OPENING = {
  abandoned: 'Moved to FailedJobRegistry',
  killed: 'Work-horse terminated unexpectedly',
  stopped: 'Job stopped by user',
} as const;

export function describeFailure({ type, message }: { type: string; message: string }): string {
  return message ? `${type}: ${message}` : type;
}

/**
 * Whether an exception's message says nothing about the cause. This is true if the message is empty. It is also true if
 * the message only refers to other exceptions, as in "unhandled errors in a TaskGroup (2 sub-exceptions)".
 */
export function hidesItsRoot({ message }: { message: string }): boolean {
  return /^$|\(\S+ sub-exceptions?\)$|<Future at /.test(message);
}

/** Returns the exception's type and the message that a job list shows after the type. */
export function summaryOf(failure: Failure): { type: string; message: string } {
  const { type, message, explanation, chain } = failure;
  const [root] = chain;
  if (!root || !hidesItsRoot(failure)) return { type, message: explanation ?? message };
  return { type, message: withRoot(message, describeFailure({ ...root, type: unqualified(root.type) })) };
}

/** Adds the root exception to a message. The root comes first, because a narrow column cuts off the end of the text. */
export function withRoot(message: string, root: string): string {
  return message ? `from ${root} (${message})` : `from ${root}`;
}

/**
 * Returns a string that identifies a line of code: the file name, the function name and the source text of the line.
 * The folder and the line number are left out, because a deploy can change them. If the traceback has no source text,
 * the line number is used in its place.
 */
export function lineOf(frame: Frame | undefined): string {
  return frame ? `${fileNameOf(frame)} ${frame.function} ${frame.source ?? frame.line}` : '';
}

export function fileNameOf({ file }: Frame): string {
  return file.slice(file.lastIndexOf('/') + 1);
}

export function describeFrame(frame: Frame): string {
  return `${fileNameOf(frame)}:${frame.line} ${frame.function}`;
}
