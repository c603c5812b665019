export interface FailedJob {
  id: string;
  queue: string;
  /** These are undefined if the job's data could not be read. */
  func: string | undefined;
  args: unknown[] | undefined;
  kwargs: Record<string, unknown> | undefined;
}

/** Returning `false` stops the chain; `true` or nothing goes on to the next handler. */
export type ExceptionHandler = (job: FailedJob, error: Error) => boolean | void | Promise<boolean | void>;

/** Times are in seconds. */
export interface WorkerOptions {
  /** The path or URL of the module whose exports are the jobs' functions. It is loaded in a child process. */
  functions: string | URL;
  /** Any URL that `rqtop -u` takes. */
  url?: string;
  /** How RQ's keys begin: by default RQ_KEY_PREFIX, else `rq`. */
  prefix?: string;
  name?: string;
  /** Called in order after each failure has been recorded, as RQ calls its own. */
  exceptionHandlers?: ExceptionHandler[];
  /** Leaves failed jobs out of the failed registry. */
  disableDefaultExceptionHandler?: boolean;
  /** 30 by default. */
  heartbeatInterval?: number;
  /** How long after its last beat it counts as dead; by default the interval and 60 more. */
  lease?: number;
  /** How often it reclaims abandoned jobs and drops expired history; 60 by default. */
  maintenanceInterval?: number;
  /** Whether SIGINT and SIGTERM shut it down; true by default. A second signal kills its job. */
  handleSignals?: boolean;
  /** Told of a lost link, a result that could not be stored or a handler that threw; the worker carries on. The default prints to stderr. */
  onError?: (error: Error) => void;
}
