import { commandStats } from '../../test/support/inspect.js';
import { row, tenths, whole } from './table.js';

const LOGGED_FROM_MS = 1;
const TARGET_MS = 10;
const SLOWLOG_LENGTH = 100_000;
/** Lines of redis.conf that `holds` needs. */
export const SLOWLOG_CONFIG = [
  `slowlog-log-slower-than ${LOGGED_FROM_MS * 1000}`,
  `slowlog-max-len ${SLOWLOG_LENGTH}`,
];

/** The milliseconds that each call since the last look held Redis. */
export async function holds({ client }) {
  const log = await client.slowlog('GET', SLOWLOG_LENGTH);
  await client.slowlog('RESET');
  return log.map(([, , micros]) => micros / 1000);
}

/** Where Redis's time has gone since the last look. A script's time includes that of the commands in it. */
export async function profile(server) {
  const costliest = (await commandStats(server)).sort((a, b) => b.micros - a.micros).slice(0, 5);
  await server.client.config('RESETSTAT');
  return costliest
    .map(
      ({ name, calls, micros }) => `${name.toUpperCase()} ${(micros / 1e6).toFixed(2)} s in ${whole(calls)}`,
    )
    .join('; ');
}

export function holdRow(what, times) {
  row(
    `Longest hold on Redis, ${what}`,
    times.length > 0
      ? `${tenths(Math.max(...times))} ms; ${times.filter((ms) => ms > TARGET_MS).length} calls over ${TARGET_MS} ms`
      : `under ${LOGGED_FROM_MS} ms`,
  );
}
