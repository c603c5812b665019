// Reads the timeline files of a period, and merges the samples of all recorders so that nothing is counted twice.
import { groupBy, sum } from '../../../util/collections.js';
import { HOUR_MS } from '../../../util/time.js';
import type { EventLine, TotalsLine } from '../files/format.js';
import type { Contents, HistoryReader } from '../files/reader.js';

/** The totals of one sample, with the recorder that took the sample. */
export type Sample = TotalsLine & { writer: string; queues: string[] };

interface Recorded {
  /** The samples, oldest first. Their periods do not overlap. */
  samples: Sample[];
  events: EventLine[];
}

/** Reads the files of every hour that has a part of the period from `from` to `to`. */
export function readRecorded(reader: HistoryReader, from: number, to: number): Recorded {
  const files = reader.files('timeline').filter(({ hour }) => hour + HOUR_MS > from && hour <= to);
  const [byWriter, events] = [new Map<string, Sample[]>(), [] as EventLine[]];
  for (const ofHour of groupBy(files, ({ hour }) => hour).values()) {
    const parsed = ofHour.flatMap((file) => {
      const contents = reader.read(file);
      return contents ? { ...contents, lines: reader.parse(contents) } : [];
    });
    const sampled = parsed.filter(({ lines }) => lines.some(({ type }) => type === 'totals'));
    const chosen = new Set(withWidestCoverage(reader, sampled));
    for (const file of parsed) {
      const { writer, queues, lines } = file;
      const samples = byWriter.get(writer) ?? byWriter.set(writer, []).get(writer)!;
      for (const line of lines) {
        if (line.type === 'totals') {
          if (chosen.has(file)) samples.push(Object.assign(line, { writer, queues }));
        } else if (line.type !== 'state' && line.type !== 'runs') events.push(line);
      }
    }
  }
  return { samples: merged([...byWriter.values()]), events };
}

/**
 * A recorder that was started with `-q` saw only some queues, so its totals cannot be mixed with those of another
 * recorder. This function picks the files that cover all queues. If there are none, it picks the files with the same
 * `-q` as the reader, or else the files with the same `-q` as the first file.
 */
function withWidestCoverage<File extends Contents>({ folder }: HistoryReader, files: File[]): File[] {
  const byQueues = groupBy(files, ({ queues }) => queues.join());
  return byQueues.get('') ?? byQueues.get(folder.header.queues.join()) ?? [...byQueues.values()][0] ?? [];
}

/** Follows one recorder for as long as it has no gap. Then continues with the next recorder that covers that time. */
function merged(recordings: Sample[][]): Sample[] {
  const stretches: Sample[][] = [];
  for (const samples of recordings)
    samples.forEach((sample, index) => {
      if (sample.from === samples[index - 1]?.time) stretches.at(-1)!.push(sample);
      else stretches.push([sample]);
    });
  const all: Sample[] = [];
  for (const stretch of stretches.sort((a, b) => a[0]!.from - b[0]!.from))
    for (const sample of stretch) {
      const coveredUntil = all.at(-1)?.time ?? -Infinity;
      if (sample.time <= coveredUntil) continue;
      all.push(sample.from < coveredUntil ? remainderOf(sample, all) : sample);
    }
  return all;
}

/** Returns the part of a sample that comes after the `earlier` samples, without the runs that they have counted. */
function remainderOf(sample: Sample, earlier: Sample[]): Sample {
  const overlapping = earlier.slice(earlier.findLastIndex(({ time }) => time <= sample.from) + 1);
  const shareOf = ({ from, time }: Sample): number => Math.min(1, (time - sample.from) / (time - from));
  const rest = (count: 'finished' | 'failed'): number | null => {
    const counted = sum(overlapping.map((other) => (other[count] ?? 0) * shareOf(other)));
    return sample[count] === null ? null : Math.max(0, Math.round(sample[count] - counted));
  };
  return {
    ...sample,
    from: earlier.at(-1)!.time,
    finished: rest('finished'),
    failed: rest('failed'),
    estimated: true,
  };
}
