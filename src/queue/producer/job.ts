export interface JobResult {
  id: string;
  /** `successful` or `failed`; a Python worker may also write `stopped`, `retried` or `max_retries_exceeded`. */
  type: string;
  createdAt: Date;
  workerName: string | undefined;
  /** Null for None. A value that a Python worker pickled comes as its `repr`. */
  returnValue: unknown;
  traceback: string | undefined;
}

/** A handle on a job in Redis. Each method asks Redis afresh. */
export interface Job {
  readonly id: string;
  /** RQ's status, such as `queued`, `started`, `finished` or `failed`; null once the job has gone. */
  status(): Promise<string | null>;
  /** The last ten, newest first. */
  results(): Promise<JobResult[]>;
  /** With a timeout in seconds, it waits that long for the job to end, and gives null if it has not. */
  latestResult(options?: { timeout?: number }): Promise<JobResult | null>;
  /** Null unless the latest result is a success. */
  returnValue(): Promise<unknown>;
  /** Cancels the job, or stops it if it is running. Rejects, with the reason, if it is too late. */
  cancel(): Promise<void>;
  /** Queues a failed, canceled or scheduled job. Rejects, with the reason, if it is none of these. */
  requeue(options?: { atFront?: boolean }): Promise<void>;
}
