const MB = 1024 * 1024;

/** Bounds on what rqtop reads and keeps. docs/limits.md says what happens past them. */
export const LIMITS = {
  valueBytes: 16 * MB,
  /** Lists read many values a second, so they stop sooner than the view of one job. */
  listedTracebackBytes: MB,
  listedValueBytes: 64 * 1024,
  listedChars: 2_000,
  nesting: 200,
  items: 1_000_000,
  integerBytes: 4_096,
  shownChars: 200_000,
  /** Up to this many ended jobs, every end time is read where that is needed to put the newest first. */
  sortedByEndTime: 10_000,
  /** Different messages that are kept for one line of one function. */
  errorVariants: 5_000,
} as const;
