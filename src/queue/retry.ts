import { wholeNumber } from './checks.js';

export interface RetryOptions {
  /** How many times the job may run again. */
  max: number;
  /** Seconds to wait before each retry. The default is not to wait. */
  intervals?: number | number[];
}

// A job's module may load another copy of this library than the worker's, so instanceof would not do.
const BRAND = Symbol.for('rqtop.Retry');

/** Return one from a job to have it run again. */
export class Retry {
  readonly max: number;
  readonly intervals: number[];

  constructor({ max, intervals = 0 }: RetryOptions) {
    this.max = wholeNumber(max ?? 0, 'retry.max', 1);
    this.intervals = [intervals].flat().map((seconds) => wholeNumber(seconds, 'Each of retry.intervals', 0));
    if (this.intervals.length === 0) this.intervals = [0];
    Object.defineProperty(this, BRAND, { value: true });
  }
}

export function isRetry(value: unknown): value is Retry {
  return typeof value === 'object' && value !== null && BRAND in value;
}
