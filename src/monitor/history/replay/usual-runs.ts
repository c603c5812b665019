// Reads each function's usual run times from the history. Change detection compares the newest runs with them.
import { spreadOut } from '../../../util/collections.js';
import type { PastRun } from '../../changes/evidence.js';
import type { HistoryFolder } from '../files/folder.js';
import { HistoryReader } from '../files/reader.js';

/** A function's usual run time comes from the last hours that have a recording, up to this many. */
const HOURS = 4;
const RUNS_KEPT = 500;

/** Returns typical run times of each function, oldest first. A damaged history is reported elsewhere. */
export async function pastRunsIn(
  folder: HistoryFolder | undefined,
  now: number,
): Promise<Map<string, PastRun[]>> {
  if (!folder) return new Map();
  const reader = new HistoryReader(folder);
  const files = reader.files('detail').filter(({ hour }) => hour <= now);
  const hours = [...new Set(files.map(({ hour }) => hour))].slice(-HOURS);
  const samples = new Map<string, RunSample>();
  for (const file of files.filter(({ hour }) => hours.includes(hour)))
    for await (const { minute, functions } of reader.stream(file, 'runs'))
      for (const [func, , finished, failed, , runMs] of functions) {
        // A run that fails is often much shorter or longer than a normal run.
        if (func === '' || finished === 0 || failed > 0 || !Array.isArray(runMs)) continue;
        const sample = samples.get(func) ?? samples.set(func, new RunSample()).get(func)!;
        sample.add(file.writer, minute, runMs);
      }
  return new Map([...samples].map(([func, sample]) => [func, sample.runs()]));
}

/** Keeps an even sample of one function's runs, so that its memory does not grow with the number of runs. */
class RunSample {
  /** For each minute, the one recorder whose runs are used. Other recorders have seen the same runs. */
  readonly #writers = new Map<number, string>();
  /** Plain numbers need much less memory than an object for each run. */
  #times: number[] = [];
  #runMs: number[] = [];
  #seen = 0;
  #keepsEvery = 1;

  add(writer: string, minute: number, runMs: number[]): void {
    if ((this.#writers.get(minute) ?? writer) !== writer) return;
    this.#writers.set(minute, writer);
    for (const ms of runMs) {
      if (this.#seen++ % this.#keepsEvery !== 0) continue;
      this.#times.push(minute);
      this.#runMs.push(ms);
      if (this.#times.length === 2 * RUNS_KEPT) this.#halve();
    }
  }

  runs(): PastRun[] {
    const runs = this.#times.map((time, index) => ({ time, ms: Math.max(1, this.#runMs[index]!) }));
    return spreadOut(
      runs.sort((a, b) => a.time - b.time),
      RUNS_KEPT,
    );
  }

  #halve(): void {
    const isKept = (_: number, index: number): boolean => index % 2 === 0;
    [this.#times, this.#runMs] = [this.#times.filter(isKept), this.#runMs.filter(isKept)];
    this.#keepsEvery *= 2;
  }
}
