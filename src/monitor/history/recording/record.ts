// The loop of `rqtop record`, which records the history without a screen.
import { asProblem } from '../../../util/problem.js';
import { Throttle } from '../../../util/throttle.js';
import { pause } from '../../../util/time.js';
import { type Changes, ChangeWatch } from '../../changes/reading/change-watch.js';
import { findingsOf } from '../../findings/checks.js';
import { Pace } from '../../live/pace.js';
import type { Monitor } from '../../monitor.js';
import type { Recorder } from './recorder.js';
import { UnseenWorkers } from './unseen-workers.js';

const NOTHING_ON_SCREEN = { queues: [], workers: [] };
/** Between two samples, the counters that a restart of a worker would erase are read this often. */
const COUNTERS_EVERY_MS = 500;
/** With many such workers, the counters are read less often, so that this costs at most 50 commands a second. */
const MS_PER_COUNTER = 20;
/** If there are many jobs to compare, up to five samples in a row keep the findings of change detection as they were. */
const [COMPARING_REST, MOST_SKIPPED] = [400, 5];
/** A sample is taken this long after it is due, because this process only estimates Redis's clock. */
const MARGIN_MS = 20;

interface RecordOptions {
  everyMs: number;
  signal: AbortSignal;
  /** Called when Redis stops answering, with the error, and when Redis answers again, without an error. */
  onLink: (error: string | undefined) => void;
}

/** Records until `signal` is aborted. An outage of Redis is recorded too, and does not end the loop. */
export async function keepRecording(
  monitor: Monitor,
  recorder: Recorder,
  { everyMs, signal, onLink }: RecordOptions,
): Promise<void> {
  const [watch, unseen, pace] = [new ChangeWatch(monitor), new UnseenWorkers(monitor), new Pace(everyMs)];
  const throttle = new Throttle(COMPARING_REST);
  let changes: Changes | undefined;
  let [isDown, skipped] = [false, 0];

  async function sample(isLast: boolean): Promise<void> {
    const overview = await monitor.overview(NOTHING_ON_SCREEN);
    pace.observe(overview.server);
    if (pace.takeBackgroundTurn()) {
      const evidence = await watch.readEvidence();
      if (!changes || isLast || throttle.ready || ++skipped > MOST_SKIPPED) {
        const startedAt = performance.now();
        [changes, skipped] = [await watch.compare(evidence), 0];
        throttle.rest(startedAt);
      }
      recorder.noteChanges({ ...changes, evidence });
      recorder.countRuns(await unseen.read(evidence, isLast), overview.now);
    }
    recorder.observe(overview, findingsOf(overview));
    if (isDown) onLink(undefined);
    isDown = false;
  }

  async function countUntil(time: number): Promise<void> {
    const names = new Set(unseen.reusedNames());
    const pauseMs = (): number => Math.max(COUNTERS_EVERY_MS, MS_PER_COUNTER * names.size);
    while (!signal.aborted && time - monitor.now() > 1.5 * pauseMs() && !pace.isSlow) {
      await pause(pauseMs(), signal);
      for (const name of await unseen.newNames()) names.add(name);
      if (names.size > 0) recorder.countRuns(await unseen.countersOf([...names]), monitor.now());
    }
  }

  for (let isLast = false; !isLast;) {
    isLast = signal.aborted;
    let next: number | undefined;
    const nextTime = (): number => (next ??= (Math.floor(monitor.now() / everyMs) + 1) * everyMs + MARGIN_MS);
    try {
      if (isLast && isDown) break;
      await sample(isLast);
      await countUntil(nextTime());
    } catch (error) {
      const { message } = asProblem(error);
      recorder.noteOutage(message, monitor.now());
      if (!isDown) onLink(message);
      isDown = true;
    }
    await pause(Math.min(everyMs + MARGIN_MS, nextTime() - monitor.now()), signal);
  }
  await recorder.close();
}
