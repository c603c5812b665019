/** Shown in place of a number that could not be read, so that nobody mistakes it for zero. */
export const UNKNOWN = '?';

export function formatCount(count: number | undefined): string {
  // toLocaleString is avoided because it loads ICU's number data, which would slow down start-up.
  return count === undefined ? UNKNOWN : String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/**
 * Formats a duration with one unit. A larger unit is used only if the number would be at least 2. For example, 90
 * seconds is `90s`, and 120 seconds is `2m`. With `precise`, a duration under ten seconds is shown more exactly, such
 * as `1.5s` or `40ms`.
 */
export function formatDuration(ms: number | undefined, precise = false): string {
  if (ms === undefined || !Number.isFinite(ms)) return UNKNOWN;
  const seconds = Math.max(0, ms / 1000);
  if (precise && seconds < 10)
    return seconds < 0.1 ? `${Math.round(seconds * 1000)}ms` : `${seconds.toFixed(1)}s`;
  if (seconds < 120) return `${Math.floor(seconds)}s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)}m`;
  if (seconds < 48 * 3600) return `${Math.floor(seconds / 3600)}h`;
  return `${Math.floor(seconds / 86400)}d`;
}

/** Formats a number of seconds without rounding, such as `2h50m`. */
export function formatSeconds(seconds: number): string {
  if (seconds === 0) return '0s';
  const parts = { h: Math.floor(seconds / 3600), m: Math.floor(seconds / 60) % 60, s: seconds % 60 };
  return Object.entries(parts)
    .map(([unit, count]) => (count > 0 ? count + unit : ''))
    .join('');
}

export function formatAge(time: number | undefined, now: number): string {
  return formatDuration(time === undefined ? undefined : now - time);
}

export function formatRelative(time: number, now: number): string {
  return time > now + 1000 ? `in ${formatDuration(time - now)}` : `${formatDuration(now - time)} ago`;
}

export function formatUtc(time: number): string {
  return `${isoTime(time)?.slice(0, 19).replace('T', ' ') ?? UNKNOWN} UTC`;
}

/** Formats a UTC time of day, such as `04:12:30`. The date is added if it differs from the date of `today`. */
export function formatClock(time: number, today: number): string {
  const text = formatUtc(time);
  return text.startsWith(formatUtc(today).slice(0, 10)) ? text.slice(11, 19) : text.slice(5, 19);
}

/** Formats a number of jobs per second. A rate below 10 gets a decimal, unless it is zero. */
export function formatPerSecond(rate: number | undefined): string {
  return `${rate && rate < 10 ? rate.toFixed(1) : formatCount(rate)}/s`;
}

export function formatMoment(time: number, now: number): string {
  return `${formatUtc(time)} (${formatRelative(time, now)})`;
}

export function isoTime(time: number | undefined): string | null {
  const date = new Date(time ?? NaN);
  return Number.isNaN(date.getTime()) ? null : date.toISOString();
}

export function formatBytes(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} kB` : `${Math.round(bytes / 2 ** 20)} MB`;
}

/** Lists the first few items and counts the rest, such as "a, b, c and 4 more". */
export function formatList(items: readonly string[], shown = 3): string {
  const rest = items.length - shown;
  return items.slice(0, shown).join(', ') + (rest > 0 ? ` and ${formatCount(rest)} more` : '');
}

export function formatShare(share: number): string {
  return `${Math.round(share * 100)}%`;
}

/** Returns the note that is shown where part of a value has been left out. */
export function cutNote(why: string): string {
  return `<cut: ${why}>`;
}
