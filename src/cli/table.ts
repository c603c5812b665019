import { loadStaticTable } from '../ui/index.js';
import { write } from './output.js';

export async function printTable(headers: string[], rows: string[][], rightAligned: string[]): Promise<void> {
  const { renderTable } = await loadStaticTable();
  const columns = headers.map((header) => ({
    header,
    align: rightAligned.includes(header) ? ('right' as const) : undefined,
  }));
  await write(
    `${renderTable(columns, rows, process.stdout.isTTY ? process.stdout.columns || undefined : undefined)}\n`,
  );
}
