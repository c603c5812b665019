// Builds the table of `rq cron` jobs that the console and `rqtop cron` show.
import type { CronScheduler } from '../../model/worker.js';
import { formatRelative } from '../../util/format.js';
import type { Overview } from './overview.js';

export const NO_CRON = 'No `rq cron` scheduler is registered.';
export const CRON_HEADERS = ['FUNCTION', 'QUEUE', 'SCHEDULE', 'LAST', 'NEXT', 'SCHEDULER'];

export type CronRow = Partial<CronScheduler['entries'][number]> & { scheduler: string; alive: boolean };

/** Returns one row for each cron job. A scheduler whose cron jobs are unknown still gets one row. */
export function cronRows({ cron }: Overview): CronRow[] {
  return cron.flatMap(({ name, alive, entries }) =>
    (entries.length > 0 ? entries : [{}]).map((entry) => ({ ...entry, scheduler: name, alive })),
  );
}

export function cronCells(
  { func, queue = '', schedule = '', lastAt, nextAt, scheduler, alive }: CronRow,
  now: number,
): string[] {
  const when = (time: number | undefined): string => (time === undefined ? '-' : formatRelative(time, now));
  return [
    func ?? '(entries not known)',
    queue,
    schedule,
    when(lastAt),
    alive ? when(nextAt) : 'never',
    `${alive ? 'alive' : 'dead'}: ${scheduler}`,
  ];
}
