// Reads the timeline files of a period, and merges the samples of all recorders so that nothing is counted twice.
import { clamp, groupBy, sum } from '../../../util/collections.js';
import { HOUR_MS } from '../../../util/time.js';
import type { EventLine, TotalsLine } from '../files/format.js';
import type { Contents, HistoryReader } from '../files/reader.js';

/** The totals of one sample, with the recorder that took the sample. */
export type Sample = TotalsLine & { writer: string; queues: string[] };

/** When one recorder takes over from another, this many of its last samples are compared with the other's samples. */
const COMPARED_SAMPLES = 4;
/** A recorder reads the counters up to about this long before or after the time of its sample. */
const SKEW_MS = 100;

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
export function merged(recordings: Sample[][]): Sample[] {
  const stretches: Sample[][] = [];
  for (const samples of recordings)
    samples.forEach((sample, index) => {
      if (sample.from === samples[index - 1]?.time) stretches.at(-1)!.push(sample);
      else stretches.push([sample]);
    });
  const all: Sample[] = [];
  for (const stretch of stretches.sort((a, b) => a[0]!.from - b[0]!.from))
    stretch.forEach((sample, index) => {
      const coveredUntil = all.at(-1)?.time ?? -Infinity;
      if (sample.time <= coveredUntil) return;
      if (sample.from >= coveredUntil) all.push(sample);
      else all.push(remainderOf(stretch.slice(Math.max(0, index + 1 - COMPARED_SAMPLES), index + 1), all));
    });
  return all;
}

/**
 * Returns the part of the last sample in `own` that comes after the `earlier` samples of another recorder.
 *
 * The runs in that part are the runs of `own` since some moment, minus the runs of `earlier` since the same moment. But a
 * sample does not say when its runs ended, and runs come in bursts. So the moment is chosen to leave the fewest runs in
 * doubt. It is the start of one of the samples in `own`, or the end of `earlier`.
 */
function remainderOf(own: Sample[], earlier: Sample[]): Sample {
  const [sample, from] = [own.at(-1)!, earlier.at(-1)!.time];
  const moments = own
    .map((one) => one.from)
    .filter((moment) => moment > earlier[0]!.from || moment === sample.from);
  const other = earlier.slice(earlier.findLastIndex(({ time }) => time < moments[0]! - SKEW_MS) + 1);
  const doubtAt = (moment: number): number => sum([...own, ...other].map((one) => runsInDoubt(one, moment)));
  const moment = [from, ...moments.reverse()].reduce((best, next) =>
    doubtAt(next) < doubtAt(best) ? next : best,
  );
  const rest = (count: 'finished' | 'failed'): number | null => {
    const since = (samples: Sample[]): number =>
      sum(samples.map((one) => (one[count] ?? 0) * shareAfter(one, moment)));
    return sample[count] === null ? null : Math.max(0, Math.round(since(own) - since(other)));
  };
  return { ...sample, from, finished: rest('finished'), failed: rest('failed'), estimated: true };
}

function shareAfter({ from, time }: Sample, moment: number): number {
  return time === from ? 0 : clamp((time - moment) / (time - from), 0, 1);
}

/** Estimates how many of a sample's runs could be on either side of `moment`. */
function runsInDoubt(sample: Sample, moment: number): number {
  const share = Math.min(shareAfter(sample, moment - SKEW_MS), 1 - shareAfter(sample, moment + SKEW_MS));
  return share * ((sample.finished ?? 0) + (sample.failed ?? 0));
}
