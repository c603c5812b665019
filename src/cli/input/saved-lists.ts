// Parses lists of job ids, both in common file formats and in rqtop's own output. Each `idsIn...` function reads one
// format, and returns undefined if the input is not in that format.
import { parse as parseCsv } from 'csv-parse/sync';
import { JOB_STATES } from '../../model/job-state.portable.js';
import { isDefined } from '../../util/collections.js';
import { parseJson } from '../../util/parse.js';
import { messageOf, UsageProblem } from '../../util/problem.js';
import { shorten } from '../../util/text.js';

const ARE_CAUSES = 'That input lists error groups, not jobs. To select the jobs of a group, use --cause ID.';

/** Splits text into lines, at any kind of line ending. Also removes redis-cli's numbering: `1) "a"` becomes `"a"`. */
export function linesOf(text: string): string[] {
  return text
    .split(/[\r\n\u2028\u0085]+/)
    .map((line) => line.trim().replace(/^\d+\) +/, ''))
    .filter(Boolean);
}

/** Removes the quotes around an id, and also the brackets of a JSON or Python list. */
export function unquote(text: string): string {
  return text.replace(/^\[?["'“‘](.*)["'”’]\]?$/, '$1').replace(/^[[\]]$/, '');
}

/**
 * Reads job ids from JSON or JSON Lines. The input can be the output of `rqtop jobs`, `rqtop show` or `rqtop doctor`.
 * It can also be the report of an action or of a dry run.
 */
export function idsInJson(text: string, lines: string[]): string[] | undefined {
  if (!/^\s*(\{|\[\s*[{\]])/.test(text)) return undefined;
  const whole = parseJson(text);
  const values = whole === undefined ? lines.map(parseJson) : [whole];
  if (!values.includes(undefined)) return values.flatMap(idsInValue);
  if (/^[\s[]*\{\s*"/.test(text))
    throw new UsageProblem('The input begins as JSON, but is broken or cut short. Save it again.');
  return undefined;
}

function idsInValue(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  if (Array.isArray(value)) return value.flatMap(idsInValue);
  const fields = (value ?? {}) as Record<string, unknown>;
  if ('histogram' in fields) throw new UsageProblem(ARE_CAUSES);
  // If the JSON is the report of an action, use the jobs that were skipped or whose outcome is unknown.
  const left = 'unknown' in fields ? [fields.skipped, fields.unknown] : undefined;
  const found =
    fields.id ??
    fields.job_id ??
    fields.planned ??
    fields.ids ??
    fields.jobs ??
    left ??
    ('severity' in fields ? [] : undefined);
  if (found === undefined)
    throw new UsageProblem(
      'The JSON input has no job ids. Give objects with an "id", or the output of `rqtop jobs`.',
    );
  return idsInValue(typeof found === 'number' ? String(found) : found);
}

/**
 * Matches a row that `rqtop jobs` or `rqtop reclaim --dry-run` prints. The table's header is not required, because grep
 * may have removed the header.
 */
const OWN_ROW = /^(.+?) {2,}\S.*? {2,}(?:(?:\d+[smhd] ago|in \d+[smhd]|\?)(?: {2}|$)|.* -> )/;

/** Matches a line that `rqtop tree` prints: the branch symbols, the id and the state. */
const TREE_ROW = new RegExp(`^[│├╰─ ]*(.+?) {2}(?:${JOB_STATES.join('|')}|missing)(?: {2}|$)`);

export function idsInOwnText(lines: string[]): string[] | undefined {
  const [first = '', second = ''] = lines;
  if (/^COUNT +ERROR .* CAUSE$/.test(first)) throw new UsageProblem(ARE_CAUSES);
  if (/^id {2,}/.test(first) && /^call {2,}/.test(second)) return [first.slice(2).trim()];
  const rows = lines.filter((line) => !/^ID {2,}QUEUE {2,}WHEN {2,}JOB$|^There are more\. /.test(line));
  const ids = rows.map((row) => OWN_ROW.exec(row)?.[1]).filter(isDefined);
  if (ids.length === rows.length) return ids;
  if (lines.every((line) => TREE_ROW.test(line))) return lines.map((line) => TREE_ROW.exec(line)![1]!);
  if (ids.length === 0 && rows.length === lines.length) return undefined;
  throw new UsageProblem(
    `The input is a table of jobs, but this line is not a row of that table: ${shorten(
      rows.find((row) => !OWN_ROW.test(row))!,
      60,
    )}`,
  );
}

/** A CSV file may have up to this many other lines, such as a title, before its header. */
const PREAMBLE = 5;
/** The names of the id column, best first. If a file has both `job_id` and `id`, `id` may be only a row number. */
const ID_HEADERS = [/^(rq[ _-]?)?job[ _-]?(id|key)$/i, /^id$/i];

export function idsInCsv(text: string, lines: string[]): string[] | undefined {
  for (const line of lines.slice(0, PREAMBLE + 1)) {
    const delimiter = ['\t', ';', ',', '|'].find((candidate) => line.includes(candidate)) ?? ',';
    const columnIn = (cells: string[]): number | undefined =>
      ID_HEADERS.map((header) => cells.findIndex((cell) => header.test(unquote(cell.trim())))).find(
        (index) => index >= 0,
      );
    if (columnIn(line.split(delimiter)) === undefined) continue;
    const rows = readCsv(text, delimiter);
    const header = rows.findIndex((cells) => columnIn(cells) !== undefined);
    const column = columnIn(rows[header] ?? []) ?? 0;
    return rows
      .slice(header + 1)
      .filter((cells) => columnIn(cells) !== column)
      .map((cells) => cells[column]?.trim() ?? '');
  }
  return undefined;
}

function readCsv(text: string, delimiter: string): string[][] {
  try {
    return parseCsv(text, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      relax_quotes: true,
      trim: delimiter !== '\t',
    });
  } catch (error) {
    throw new UsageProblem(
      `The input has an id column, but is not valid CSV (${messageOf(error)}). Save it again.`,
    );
  }
}
