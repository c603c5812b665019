// Helpers that write Markdown in which job data stays plain text.
import { formatCount } from '../../util/format.js';
import { printable } from '../../util/printable.js';

export function section(title: string, headers: string[], rows: string[][], shown = Infinity): string[] {
  return ['', `## ${title}`, '', ...table(headers, rows, shown)];
}

export function table(headers: string[], rows: string[][], shown = Infinity): string[] {
  const lines = [headers, headers.map(() => '---'), ...rows.slice(0, shown)].map(
    (cells) => `| ${cells.join(' | ')} |`,
  );
  return [
    ...(rows.length > 0 ? lines : ['None.']),
    ...(rows.length > shown ? ['', `And ${formatCount(rows.length - shown)} more.`] : []),
  ];
}

/**
 * Wraps text in a Markdown code span, so that job data cannot create a link, an image or HTML. A `|` ends a table cell
 * even inside a code span, so it is escaped.
 */
export function code(text: string): string {
  const fence = '`'.repeat(1 + Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)));
  const margin = text.includes('`') ? ' ' : '';
  return (
    text &&
    fence +
      margin +
      printable(text).replace(/\\*\|/g, (found) => `${found.length % 2 ? '\\' : ''}${found}`) +
      margin +
      fence
  );
}
