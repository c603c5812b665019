const MB = 1024 * 1024;

/** Limits on how much rqtop reads and keeps in memory. docs/limits.md says what happens when a limit is reached. */
export const LIMITS = {
  valueBytes: 16 * MB,
  /**
   * The `listed...` limits apply to the rows of a job list. rqtop reads many rows each second, so these limits are
   * lower than the limits for showing the details of one job.
   */
  listedTracebackBytes: MB,
  listedValueBytes: 64 * 1024,
  listedChars: 2_000,
  nesting: 200,
  items: 1_000_000,
  /** The filter terms `arg.PATH:` and `meta.PATH:` search at most this many nested values of one job. */
  paths: 2_000,
  integerBytes: 4_096,
  shownChars: 200_000,
  /**
   * To list ended jobs newest first, rqtop may read the end time of every job in the list. rqtop normally reads all the
   * end times only if the list has at most this many jobs.
   */
  sortedByEndTime: 10_000,
  /** rqtop keeps at most this many different error messages for one failing line of code. */
  errorVariants: 5_000,
} as const;
