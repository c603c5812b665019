// Durations and moments as people type them, and waiting.
import { setTimeout as sleep } from 'node:timers/promises';
import parse from 'parse-duration';

const WELL_FORMED = /^(\d+(\.\d+)?(ms|s|secs?|m|mins?|h|hrs?|d|w))+$/i;

export const DURATION_EXAMPLES = '30s, 15m, 2h or 1d';

/** Milliseconds in `90s` or `1h30m`. A bare number is seconds, as in RQ. */
export function parseDuration(text: string): number | undefined {
  const withUnit = /^\d+(\.\d+)?$/.test(text) ? `${text}s` : text;
  // The library skips what it does not understand, and a typo must not become another duration.
  return WELL_FORMED.test(withUnit) ? (parse(withUnit) ?? undefined) : undefined;
}

const MOMENT =
  /^(?:(\d{4}-\d\d-\d\d)[T ]?)?(?:(\d\d?):(\d\d)(:\d\d(?:\.\d+)?)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;
const DAY_MS = 86_400_000;

/** A date, a time of day, or both; in UTC unless it names an offset. A time alone is the last one before `now`. */
export function parseMoment(text: string, now: number): { time: number; zoneAssumed: boolean } | undefined {
  const [, date, hour, minute = '00', second = '', zone] = MOMENT.exec(text) ?? [];
  if (date === undefined && hour === undefined) return undefined;
  const day = date ?? new Date(now).toISOString().slice(0, 10);
  const [, hours, minutes = '00'] = /^([+-]\d\d):?(\d\d)?$/.exec(zone ?? '') ?? [];
  const time = Date.parse(
    `${day}T${(hour ?? '0').padStart(2, '0')}:${minute}${second}${hours ? `${hours}:${minutes}` : 'Z'}`,
  );
  // Date.parse takes 30 February for a day in March.
  if (Number.isNaN(time) || !new Date(day).toISOString().startsWith(day)) return undefined;
  return {
    time: date ? time : time + Math.floor((now - time) / DAY_MS) * DAY_MS,
    zoneAssumed: zone === undefined,
  };
}

/** Node's timers overflow past this, about 24 days. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits, but no longer than until the signal. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return sleep(Math.min(ms, LONGEST_TIMER_MS), undefined, { signal }).catch(() => undefined);
}

const LONGEST_PAUSE_MS = 100;

/** Asks until there is an answer or the time is up. A blocking command would tie up the shared connection. */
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
