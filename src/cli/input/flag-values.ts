import { whyNoQueueName } from '../../model/action.js';
import { CAUSE_ID } from '../../monitor/errors/ids.js';
import { parseFilter } from '../../monitor/search/filter.js';
import { type Address, isPort } from '../../redis/url.js';
import { formatDuration } from '../../util/format.js';
import { parseWholeNumber } from '../../util/parse.js';
import { UsageProblem } from '../../util/problem.js';
import { DURATION_EXAMPLES, LONGEST_TIMER_MS, parseDuration, parseMoment } from '../../util/time.js';

export function oneOf<const Choice extends string>(
  choices: readonly Choice[],
): (text: string, flag: string) => Choice {
  return (text, flag) => {
    const choice = choices.find((candidate) => candidate === text.toLowerCase());
    if (choice) return choice;
    throw new UsageProblem(`${flag} must be one of: ${choices.join(', ')}.`);
  };
}

export function duration(text: string, flag: string): number {
  const ms = parseDuration(text);
  if (ms && ms <= LONGEST_TIMER_MS) return ms;
  throw new UsageProblem(
    `${flag} needs a number of seconds above 0, or a duration such as ${DURATION_EXAMPLES}. The maximum is ${formatDuration(LONGEST_TIMER_MS)}.`,
  );
}

/** Parses the value of --keep. Unlike `duration`, it has no upper limit, because no timer waits for this time. */
export function keep(text: string, flag: string): number {
  const ms = parseDuration(text);
  // A number without a unit would mean seconds, so `--keep 14` would remove almost all of the history.
  if (ms && /[a-z]$/i.test(text)) return ms;
  throw new UsageProblem(`${flag} needs a duration with a unit, such as 12h or 30d.`);
}

/** Parses a duration, such as `2s`. A number without a unit, such as `500`, means milliseconds. */
export function milliseconds(text: string, flag: string): number {
  return /[a-z]$/i.test(text) ? duration(text, flag) : parseWholeNumber(text, flag);
}

/**
 * Parses a time in the past, given as a time (`14:05`) or as a duration before now (`2h`). The result depends on the
 * Redis server's current time. So this returns a function that takes the current time and computes the past time.
 */
export function pastTime(text: string, flag: string): (now: number) => number {
  const agoMs = parseDuration(text);
  if (agoMs) return (now) => now - agoMs;
  if (!parseMoment(text, Date.now()))
    throw new UsageProblem(
      `${flag} needs a duration such as ${DURATION_EXAMPLES}, or a time such as 14:05 or 2025-03-01T14:05Z.`,
    );
  return (now) => {
    const { time } = parseMoment(text, now)!;
    if (time > now) throw new UsageProblem(`${flag} needs a time in the past. A time with no zone is UTC.`);
    return time;
  };
}

export function rate(text: string, flag: string): number {
  if (Number(text) > 0) return Number(text);
  throw new UsageProblem(`${flag} needs a number above 0.`);
}

export function filter(text: string): string {
  parseFilter(text);
  return text.trim();
}

export function cause(text: string, flag: string): string {
  if (CAUSE_ID.test(text.toLowerCase())) return text.toLowerCase();
  throw new UsageProblem(`${flag} needs the id of an error group. \`rqtop errors\` lists them.`);
}

export function queueName(text: string): string {
  const mistake = whyNoQueueName(text);
  if (mistake) throw new UsageProblem(mistake);
  return text;
}

export function share(text: string, flag: string): number {
  if (Number(text) >= 0 && Number(text) <= 1) return Number(text);
  throw new UsageProblem(`${flag} needs a number from 0 to 1.`);
}

/** Parses the value of --limit, where 0 means no limit. */
export function limit(text: string, flag: string): number {
  return parseWholeNumber(text, flag) || Infinity;
}

/** Parses `[HOST:]PORT`. The default host is loopback, because the metrics reveal the names of queues and hosts. */
export function listenAddress(text: string, flag: string): Address {
  const [, inBrackets, host, port] = /^(?:\[(.+)\]:|([^:]*):)?(\d{1,5})$/.exec(text.trim()) ?? [];
  if (port === '0' || isPort(Number(port)))
    return { host: inBrackets ?? (host || '127.0.0.1'), port: Number(port) };
  throw new UsageProblem(`${flag} needs a port, or HOST:PORT, as in 9726 or 0.0.0.0:9726.`);
}
