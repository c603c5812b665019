// Reads the recorded runs of each function, and the recorded causes of failure.
import { commonestFirst, groupBy, sum, totalsBy } from '../../../util/collections.js';
import { HOUR_MS, MINUTE_MS } from '../../../util/time.js';
import type { HistoryFile } from '../files/folder.js';
import { BACKFILL_MS, type RunsLine } from '../files/format.js';
import type { HistoryReader } from '../files/reader.js';

/**
 * Reads the runs that ended from `from` to `to`. A line does not say when each of its runs ended. So all its runs count
 * at the latest possible time, which is when the line was written, or the end of its minute.
 */
export function readRuns(reader: HistoryReader, from: number, to: number): RunsLine[] {
  const files = reader
    .files('detail')
    .filter(({ hour }) => hour + HOUR_MS > from && hour <= to + BACKFILL_MS);
  return runsIn(reader, files).filter(({ minute, time }) => {
    const lastEnd = Math.min(time, minute + MINUTE_MS - 1);
    return lastEnd >= from && lastEnd <= to;
  });
}

/** If several recorders have counted the runs of a minute, the recorder that saw the most runs is believed. */
function runsIn(reader: HistoryReader, files: HistoryFile[]): RunsLine[] {
  const lines = files.flatMap((file) => {
    const contents = reader.read(file);
    return contents ? reader.linesOf(contents, 'runs').map((line) => ({ line, writer: file.writer })) : [];
  });
  const countOf = (own: typeof lines): number =>
    sum(own.flatMap(({ line }) => line.functions.map(([, , finished, failed]) => finished + failed)));
  return [...groupBy(lines, ({ line }) => line.minute).values()].flatMap((ofMinute) =>
    [...groupBy(ofMinute, ({ writer }) => writer).values()]
      .reduce((best, next) => (countOf(next) > countOf(best) ? next : best))
      .map(({ line }) => line),
  );
}

export interface PastCause {
  id: string;
  type: string;
  /** The pattern of the error's message. */
  message: string;
  functions: string[];
  count: number;
  /** The start of the first minute with such a failure. */
  firstSeen: number;
  lastSeen: number;
}

/** Adds up the failures of each cause. The cause with the most failures comes first. */
export function causesOf(lines: RunsLine[]): PastCause[] {
  const counts = lines.flatMap(({ minute, causes }) =>
    causes.map(([id, type, message, func, count]) => ({ id, type, message, func, count, minute })),
  );
  return [
    ...groupBy(
      counts.sort((a, b) => a.minute - b.minute),
      ({ id }) => id,
    ).values(),
  ]
    .map((own): PastCause => {
      const { id, type, message, minute: lastSeen } = own.at(-1)!;
      const byFunction = totalsBy(
        own,
        ({ func }) => func,
        ({ count }) => count,
      );
      const [functions, count] = [commonestFirst(byFunction), sum([...byFunction.values()])];
      return { id, type, message, functions, count, firstSeen: own[0]!.minute, lastSeen };
    })
    .sort((a, b) => b.count - a.count);
}
