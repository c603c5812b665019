import { wholeNumber } from './checks.js';

export interface RetryOptions {
  /** How many times the job may run again. */
  max: number;
  /** Seconds to wait before each retry. The default is not to wait. */
  intervals?: number | number[];
}

// This symbol marks a Retry. `instanceof` is not reliable, because a job's module may load a different copy of this
// library than the worker does.
const BRAND = Symbol.for('rqtop.Retry');

/** A job can return a `Retry` to ask the worker to run the job again. */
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
