// The loop of `rqtop record`, which records the history without a screen.
import { asProblem } from '../../../util/problem.js';
import { pause } from '../../../util/time.js';
import { ChangeWatch } from '../../changes/reading/change-watch.js';
import { findingsOf } from '../../findings/checks.js';
import { Pace } from '../../live/pace.js';
import type { Monitor } from '../../monitor.js';
import type { Recorder } from './recorder.js';
import { UnseenWorkers } from './unseen-workers.js';

const NOTHING_ON_SCREEN = { queues: [], workers: [] };
/** Between two samples, the counters that a restart of a worker would erase are read this often. */
const COUNTERS_EVERY_MS = 500;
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
  let isDown = false;

  async function sample(isLast: boolean): Promise<void> {
    const overview = await monitor.overview(NOTHING_ON_SCREEN);
    pace.observe(overview.server);
    if (pace.takeBackgroundTurn()) {
      const detected = await watch.read();
      recorder.noteChanges(detected);
      recorder.countRuns(await unseen.read(detected.evidence, isLast), overview.now);
    }
    recorder.observe(overview, findingsOf(overview));
    if (isDown) onLink(undefined);
    isDown = false;
  }

  async function countUntil(time: number): Promise<void> {
    while (!signal.aborted && time - monitor.now() > 2 * COUNTERS_EVERY_MS - MARGIN_MS && !pace.isSlow) {
      await pause(COUNTERS_EVERY_MS, signal);
      recorder.countRuns(await unseen.readReusedNames(), monitor.now());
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
