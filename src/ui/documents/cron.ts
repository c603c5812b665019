import { CRON_HEADERS, cronCells, type CronRow, cronRows, NO_CRON } from '../../monitor/live/cron.js';
import type { Overview } from '../../monitor/live/overview.js';
import { type Column, tabulate } from '../components/columns.js';
import type { Document } from './document.js';

export function cronDocument(overview: Overview, width: number): Document {
  const rows = cronRows(overview);
  const columns = CRON_HEADERS.map((header, index): Column<CronRow> => ({
    header,
    grows: index === 0,
    min: index === 0 ? 16 : undefined,
    max: index === 0 ? undefined : Math.floor(width / 5),
    cell: (row) => [[cronCells(row, overview.now)[index]!, row.alive ? undefined : 'danger']],
  }));
  const { header, lines } = tabulate(columns, rows, width);
  return { title: [['Cron', 'title']], lines: rows.length > 0 ? [header, ...lines] : [[NO_CRON]] };
}
