const MB = 1024 * 1024;

/** Limits on how much rqtop reads and keeps in memory. docs/limits.md says what happens when a limit is reached. */
export const LIMITS = {
  valueBytes: 16 * MB,
  /**
   * A list reads many values each second, so the limits for lists are lower than the limits for the view of one job.
   */
  listedTracebackBytes: MB,
  listedValueBytes: 64 * 1024,
  listedChars: 2_000,
  nesting: 200,
  items: 1_000_000,
  integerBytes: 4_096,
  shownChars: 200_000,
  /** Up to this many ended jobs, rqtop reads every job's end time if that is needed to list the newest jobs first. */
  sortedByEndTime: 10_000,
  /** The most different error messages that are kept for one failing line. */
  errorVariants: 5_000,
} as const;
