// Rebuilds the recorded snapshots from the state lines of the detail files.
import { groupBy } from '../../../util/collections.js';
import { hourOf } from '../files/folder.js';
import { isOfType, type StateLine } from '../files/format.js';
import type { HistoryReader } from '../files/reader.js';
import { type Cell, patched } from '../files/tables.js';
import { type Snapshot, snapshotOf, type Tables } from '../snapshot.js';
import type { Sample } from './recordings.js';

/** Yields the snapshot of each of the samples, in order. A sample is left out if its lines are damaged. */
export function* snapshotsOf(
  reader: HistoryReader,
  samples: Sample[],
  covers: ((queue: string) => boolean) | undefined,
): Generator<[Sample, Snapshot]> {
  const files = reader.files('detail');
  for (const own of groupBy(samples, ({ time, writer }) => `${hourOf(time)} ${writer}`).values()) {
    const [{ time: first, writer }, wanted] = [own[0]!, new Map(own.map((sample) => [sample.time, sample]))];
    const file = files.find((other) => other.writer === writer && other.hour === hourOf(first));
    const contents = file && reader.read(file);
    if (!contents) continue;
    // Parsing is slow, so it starts at the last complete sample before the first sample that is wanted.
    const start = contents.texts.findLastIndex(
      (text) => Number(/^\{"type":"state","time":(\d+),"after":null/.exec(text)?.[1]) <= first,
    );
    let last: { time: number; tables: Tables } | undefined;
    for (const text of contents.texts.slice(Math.max(0, start))) {
      const [line] = isOfType(text, 'runs') ? [] : reader.parse(contents, [text]);
      if (line?.type !== 'state') continue;
      if (line.time > own.at(-1)!.time) break;
      let snapshot: Snapshot | undefined;
      try {
        last = { time: line.time, tables: tablesAfter(line, last) };
        if (wanted.has(line.time))
          snapshot = snapshotOf(line.time, last.tables, reader.folder.header.prefix, covers);
      } catch {
        reader.noteDamage(contents);
      }
      if (snapshot) yield [wanted.get(line.time)!, snapshot];
    }
  }
}

function tablesAfter(
  { after, tables }: StateLine,
  last: { time: number; tables: Tables } | undefined,
): Tables {
  if (after !== null && after !== last?.time) throw new Error('The line refers to a sample that is missing.');
  const next: Tables = after === null ? {} : { ...last!.tables };
  for (const [name, patch] of Object.entries(tables))
    next[name] = patched(next[name] ?? new Map<string, Cell[]>(), patch);
  return next;
}
