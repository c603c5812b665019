const MB = 1024 * 1024;

/** Limits on how much rqtop reads and keeps in memory. docs/limits.md says what happens when a limit is reached. */
export const LIMITS = {
  valueBytes: 16 * MB,
  /**
   * The limits whose names start with `listed` apply to the rows of a job list. rqtop reads many rows each second, so
   * these limits are lower than the limits for showing the details of one job.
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
   * To list ended jobs newest first, rqtop may read the end time of every job in the list. This is the largest list for
   * which rqtop normally does so.
   */
  sortedByEndTime: 10_000,
  /** The largest number of different error messages that are kept for one failing line of code. */
  errorVariants: 5_000,
} as const;
