import { CRON_HEADERS, cronCells, type CronRow, cronRows, NO_CRON } from '../../../monitor/live/cron.js';
import { isoTime } from '../../../util/format.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { SERVER_FLAGS } from '../../input/flags.js';
import { printJson, printTable, tell } from '../../output/print.js';

export const cron: Command = {
  name: 'cron',
  group: 'looking',
  usage: '',
  summary: 'List the jobs of `rq cron`, and whether it is running',
  flags: ['json', ...SERVER_FLAGS],
  async run(_args, flags) {
    const overview = (await connect(flags)).latest!;
    const rows = cronRows(overview);
    if (flags.json) await printJson(rows.map(entryJson));
    else if (rows.length === 0) tell(NO_CRON);
    else
      await printTable(
        CRON_HEADERS,
        rows.map((row) => cronCells(row, overview.now)),
        ['LAST', 'NEXT'],
      );
    return EXIT.done;
  },
};

function entryJson({ func, queue, schedule, lastAt, nextAt, scheduler, alive }: CronRow): object {
  return {
    function: func ?? null,
    queue: queue ?? null,
    schedule: schedule ?? null,
    lastAt: isoTime(lastAt),
    nextAt: isoTime(nextAt),
    scheduler,
    alive,
  };
}
