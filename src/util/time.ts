// Parsers for the durations and times that people type, and helpers for waiting.
import { setTimeout as sleep } from 'node:timers/promises';
import parse from 'parse-duration';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const WELL_FORMED = /^(\d+(\.\d+)?(ms|s|secs?|m|mins?|h|hrs?|d|w))+$/i;

export const DURATION_EXAMPLES = '30s, 15m, 2h or 1d';

/** Parses a duration such as `90s` or `1h30m` to milliseconds. A number without a unit is seconds, as in RQ. */
export function parseDuration(text: string): number | undefined {
  const withUnit = /^\d+(\.\d+)?$/.test(text) ? `${text}s` : text;
  // Check the format first. parse-duration ignores text that it does not understand, so a typo would give a wrong
  // value.
  return WELL_FORMED.test(withUnit) ? (parse(withUnit) ?? undefined) : undefined;
}

const MOMENT =
  /^(?:(\d{4}-\d\d-\d\d)[T ]?)?(?:(\d\d?):(\d\d)(:\d\d(?:\.\d+)?)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;

/**
 * Parses a date, a time of day, or both. The time zone is UTC unless the text has an offset such as `+02:00`. A time
 * without a date is never in the future. For example, if `now` is 10:00, then `14:00` means 14:00 yesterday.
 */
export function parseMoment(text: string, now: number): { time: number; zoneAssumed: boolean } | undefined {
  const [, date, hour, minute = '00', second = '', zone] = MOMENT.exec(text) ?? [];
  if (date === undefined && hour === undefined) return undefined;
  const day = date ?? new Date(now).toISOString().slice(0, 10);
  const [, hours, minutes = '00'] = /^([+-]\d\d):?(\d\d)?$/.exec(zone ?? '') ?? [];
  const time = Date.parse(
    `${day}T${(hour ?? '0').padStart(2, '0')}:${minute}${second}${hours ? `${hours}:${minutes}` : 'Z'}`,
  );
  // Date.parse accepts 30 February as a day in March, so check that the parsed date is the one that was typed.
  if (Number.isNaN(time) || !new Date(day).toISOString().startsWith(day)) return undefined;
  return {
    time: date ? time : time + Math.floor((now - time) / DAY_MS) * DAY_MS,
    zoneAssumed: zone === undefined,
  };
}

/** The longest delay that Node's timers support, which is about 24 days. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits for `ms` milliseconds. Resolves early, without an error, if the signal is aborted. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return sleep(Math.min(ms, LONGEST_TIMER_MS), undefined, { signal }).catch(() => undefined);
}

const LONGEST_PAUSE_MS = 100;

/**
 * Calls `ask` repeatedly until `ask` returns a value or the timeout passes. Callers use this function instead of a
 * blocking Redis command. A blocking command would delay every other command on the shared connection.
 */
export async function pollFor<Answer>(
  timeoutMs: number,
  ask: () => Promise<Answer | undefined>,
): Promise<Answer | undefined> {
  const deadline = performance.now() + timeoutMs;
  for (let pause = 5; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    const answer = await ask();
    const left = deadline - performance.now();
    if (answer !== undefined || left <= 0) return answer;
    await sleep(Math.min(pause, left));
  }
}
