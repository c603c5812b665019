import { join } from 'node:path';
import { DEMO_DEFAULTS, VISIBILITY_TIMEOUT_MS } from '../../demo/settings.js';
import type { Monitor } from '../../monitor/monitor.js';
import { asProblem, UsageProblem } from '../../util/problem.js';
import { pause } from '../../util/time.js';
import type { Command } from '../command.js';
import { monitorsFor } from '../connect.js';
import { atTerminal, openConsole } from '../open-console.js';
import { tell } from '../output/print.js';

const MOST_WORKERS = 32;
const PAST_DELAY_MS = 300;

export const demo: Command = {
  name: 'demo',
  group: 'other',
  usage: '[--workers N] [--latency MS] [--fail-rate SHARE] [--hang-rate SHARE]',
  summary: 'Open the console on a private Redis with a simulated incident',
  flags: [
    'workers',
    'latency',
    'failRate',
    'hangRate',
    'interval',
    'readOnly',
    'reveal',
    'visibilityTimeout',
  ],
  async run(_args, flags) {
    const {
      workers = DEMO_DEFAULTS.workers,
      latency = DEMO_DEFAULTS.latencyMs,
      failRate = DEMO_DEFAULTS.failRate,
      hangRate = DEMO_DEFAULTS.hangRate,
    } = flags;
    if (flags.url.length > 0 || (flags.passwordFile ?? flags.server ?? flags.config ?? flags.prefix))
      throw new UsageProblem(
        'The demo starts its own Redis, and never touches another. Leave out -u, -c, --server, --prefix and --password-file.',
      );
    if (workers < 1 || workers > MOST_WORKERS)
      throw new UsageProblem(`--workers must be from 1 to ${MOST_WORKERS}.`);
    if (!atTerminal()) throw new UsageProblem('The demo opens the console, so it needs a terminal.');

    const { startDemo } = await import('../../demo/launch.js');
    tell('Starting a private Redis and its workers, and simulating an incident...');
    const stage = await startDemo({ workers, latencyMs: latency, failRate, hangRate });
    const closed = new AbortController();
    let past: Promise<unknown> | undefined;
    try {
      const settings = {
        ...flags,
        url: [stage.url],
        history: flags.noHistory ? undefined : join(stage.folder, 'rqtop', 'history'),
        visibilityTimeout: flags.visibilityTimeout ?? VISIBILITY_TIMEOUT_MS,
      };
      // The demo keeps its audit log and its history in its temporary folder, which is deleted when the demo ends.
      const monitors = await monitorsFor(settings, { XDG_STATE_HOME: stage.folder });
      past = addPast(monitors[0]!, closed.signal).catch(asProblem);
      return await openConsole(monitors, flags);
    } finally {
      closed.abort();
      await past;
      await stage.stop();
    }
  },
};

/** Writes the demo's past after the console has opened, so that the first screen does not wait for it. */
async function addPast(monitor: Monitor, signal: AbortSignal): Promise<void> {
  while (!monitor.latest && !signal.aborted) await pause(PAST_DELAY_MS, signal);
  if (signal.aborted || !monitor.history) return;
  await (await import('../demo-past.js')).recordPast(monitor, signal);
}
