export interface FailedJob {
  id: string;
  queue: string;
  /** The name of the job's function. It is undefined if the job's data could not be read. */
  func: string | undefined;
  /** The positional arguments. They are undefined if the job's data could not be read. */
  args: unknown[] | undefined;
  /** The keyword arguments. They are undefined if the job's data could not be read. */
  kwargs: Record<string, unknown> | undefined;
}

/** If a handler returns `false`, the remaining handlers are skipped. Otherwise the next handler is called. */
export type ExceptionHandler = (job: FailedJob, error: Error) => boolean | void | Promise<boolean | void>;

/** Times are in seconds. */
export interface WorkerOptions {
  /** The path or URL of the module that exports the job functions. The module is loaded in a child process. */
  functions: string | URL;
  /** Any URL that `rqtop -u` accepts. */
  url?: string;
  /** The prefix of RQ's keys. The default is RQ_KEY_PREFIX, or `rq` if that variable is not set. */
  prefix?: string;
  name?: string;
  /** These handlers are called in order after a failure has been recorded, like RQ's exception handlers. */
  exceptionHandlers?: ExceptionHandler[];
  /** If true, failed jobs are not added to the failed job registry. */
  disableDefaultExceptionHandler?: boolean;
  /** The time between the worker's heartbeats. The default is 30. */
  heartbeatInterval?: number;
  /**
   * The worker counts as dead this many seconds after its last heartbeat. The default is `heartbeatInterval` plus 60.
   */
  lease?: number;
  /**
   * The worker reclaims abandoned jobs and removes expired registry entries at this interval, in seconds. The default
   * is 60.
   */
  maintenanceInterval?: number;
  /** Whether SIGINT and SIGTERM shut the worker down. A second signal kills the running job. The default is true. */
  handleSignals?: boolean;
  /**
   * Called when the connection is lost, a result cannot be stored, or an exception handler throws. The worker keeps
   * running. By default the error is printed to stderr.
   */
  onError?: (error: Error) => void;
}
