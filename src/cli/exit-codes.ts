export const EXIT = {
  done: 0,
  /** Redis is unreachable or refuses, there is no such job, or the operator said no. */
  failed: 1,
  usage: 2,
  /** Finished, but with skipped jobs or with findings. */
  partial: 3,
  interrupted: 130,
} as const;
