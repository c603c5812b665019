export interface JobResult {
  id: string;
  /** `successful` or `failed`; a Python worker may also write `stopped`, `retried` or `max_retries_exceeded`. */
  type: string;
  createdAt: Date;
  workerName: string | undefined;
  /** Python's None becomes null. A value that a Python worker pickled is returned as its `repr` string. */
  returnValue: unknown;
  traceback: string | undefined;
}

/** A handle on a job in Redis. Nothing is cached, so every method call reads from Redis. */
export interface Job {
  readonly id: string;
  /** Resolves to RQ's status, such as `queued`, `started` or `failed`, or to null if the job no longer exists. */
  status(): Promise<string | null>;
  /** Resolves to the job's last ten results, newest first. */
  results(): Promise<JobResult[]>;
  /**
   * Resolves to the newest result, or null if there is none. With `timeout`, first waits up to that many seconds for
   * the job to end, and resolves to null if the job has not ended by then.
   */
  latestResult(options?: { timeout?: number }): Promise<JobResult | null>;
  /** Resolves to the job's return value, or to null if the latest result is not a success. */
  returnValue(): Promise<unknown>;
  /** Cancels the job, or stops it if it is running. Rejects with the reason if the job can no longer be canceled. */
  cancel(): Promise<void>;
  /**
   * Puts a failed, canceled or scheduled job on its queue. For a job in any other state, the promise rejects with the
   * reason. It also rejects if RQ marked the job as failed after the job had already succeeded.
   */
  requeue(options?: { atFront?: boolean }): Promise<void>;
}
