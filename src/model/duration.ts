import parse from 'parse-duration';

const WELL_FORMED = /^(\d+(\.\d+)?(ms|s|secs?|m|mins?|h|hrs?|d|w))+$/i;

export const DURATION_EXAMPLES = '30s, 15m, 2h or 1d';

/** Milliseconds in `90s` or `1h30m`. A bare number is seconds, as in RQ. */
export function parseDuration(text: string): number | undefined {
  const withUnit = /^\d+(\.\d+)?$/.test(text) ? `${text}s` : text;
  // The library skips what it does not understand, and a typo must not become another duration.
  return WELL_FORMED.test(withUnit) ? (parse(withUnit) ?? undefined) : undefined;
}
