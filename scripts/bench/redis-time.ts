import { commandStats } from '../../test/support/inspect.js';
import { row, tenths, whole } from './table.js';

const LOGGED_FROM_MS = 1;
const TARGET_MS = 10;
const SLOWLOG_LENGTH = 100_000;
/** The lines of redis.conf that `takeBlockTimes` needs. */
export const SLOWLOG_CONFIG = [
  `slowlog-log-slower-than ${LOGGED_FROM_MS * 1000}`,
  `slowlog-max-len ${SLOWLOG_LENGTH}`,
];

/** Returns how many milliseconds each command in the slow log blocked Redis, and then clears the slow log. */
export async function takeBlockTimes({ client }) {
  const log = await client.slowlog('GET', SLOWLOG_LENGTH);
  await client.slowlog('RESET');
  return log.map(([, , micros]) => micros / 1000);
}

/**
 * Describes the five commands on which Redis spent the most time, and then resets Redis's statistics. The time of a
 * script includes the time of the commands that the script calls.
 */
export async function profile(server) {
  const costliest = (await commandStats(server)).sort((a, b) => b.micros - a.micros).slice(0, 5);
  await server.client.config('RESETSTAT');
  return costliest
    .map(
      ({ name, calls, micros }) =>
        `${name.toUpperCase()} ${(micros / 1e6).toFixed(2)} s in ${whole(calls)} calls`,
    )
    .join('; ');
}

export function longestBlockRow(what, times) {
  row(
    `Longest block on Redis, ${what}`,
    times.length > 0
      ? `${tenths(Math.max(...times))} ms; ${times.filter((ms) => ms > TARGET_MS).length} calls over ${TARGET_MS} ms`
      : `under ${LOGGED_FROM_MS} ms`,
  );
}
