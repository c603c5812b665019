import { DEMO_DEFAULTS, VISIBILITY_TIMEOUT_MS } from '../../demo/settings.js';
import { UsageProblem } from '../../util/problem.js';
import type { Command } from '../command.js';
import { monitorsFor } from '../connect.js';
import { atTerminal, openConsole } from '../open-console.js';
import { tell } from '../output/print.js';

const MOST_WORKERS = 32;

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
    try {
      const settings = {
        ...flags,
        url: [stage.url],
        visibilityTimeout: flags.visibilityTimeout ?? VISIBILITY_TIMEOUT_MS,
      };
      // The demo keeps its audit log in its temporary folder, so the log is deleted when the demo ends.
      return await openConsole(await monitorsFor(settings, { XDG_STATE_HOME: stage.folder }), flags);
    } finally {
      await stage.stop();
    }
  },
};
