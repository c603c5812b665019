// Measures what change detection costs beside many old failures.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { rqtop } from '../../test/support/cli.js';
import { commandCounts } from '../../test/support/inspect.js';
import { callOf, DAY, MINUTE, ordinaryDay } from '../../test/support/ordinary-day.js';
import { addFailed, inBulk, traceback } from '../../test/support/seed.js';
import { openConsole, openShell, rqtopCommand } from '../../test/support/terminal.js';
import { medianOf, timed } from './measure.js';
import { SCREEN } from './screen.js';
import { row, whole } from './table.js';

const FINDING = 'new PermissionError';
const ARRIVALS = 50;

function timeUntilShown(args, text) {
  return medianOf(5, async () => {
    const terminal = await openShell(SCREEN);
    const start = performance.now();
    terminal.run(rqtopCommand(args));
    await terminal.shows(text);
    const ms = performance.now() - start;
    terminal.close();
    await sleep(1000);
    return ms;
  });
}

export async function benchDemo() {
  row(
    "Time from the start to the demo's first screen",
    `${whole(await timeUntilShown(['demo'], 'q quit'))} ms`,
  );
}

export async function benchChanges(size) {
  const day = await ordinaryDay();
  const { server } = day;
  const addOld = (count) =>
    inBulk(server, count, (pipeline, index) =>
      addFailed(pipeline, randomUUID(), {
        ...callOf('app.send_mail', index),
        trace: traceback(`KeyError: ${index}`),
        time: Math.round(day.now - DAY - (30 * DAY * index) / count),
      }),
    );
  const addNew = (prefix, count, agoMs) =>
    day.fail(prefix, count, [agoMs], (index) => ({
      ...callOf('app.sync_contact', index, { tenant: 'initech' }),
      trace: traceback('PermissionError: the contact is read-only', 'sync_contact'),
    }));
  const doctorMs = () => medianOf(5, () => timed(() => rqtop(server, ['doctor', '--ignore', 'new-error'])));

  await addNew('new', 170, 20 * MINUTE);
  await addOld(size / 25);
  const fewMs = await doctorMs();
  await addOld(size - size / 25);
  const manyMs = await doctorMs();
  row(
    `\`doctor\`, ${whole(size)} old failures`,
    `${whole(manyMs)} ms`,
    `with ${whole(size / 25)}: ${whole(fewMs)} ms`,
    manyMs / fewMs,
  );

  const shownMs = await timeUntilShown(['-u', server.url], FINDING);
  row('Time from the start to the first finding', `${whole(shownMs)} ms`);

  // The zoomed pane shows no jobs, so only change detection reads the results of failed jobs.
  const terminal = await openConsole(server, { ...SCREEN, interval: '1' });
  terminal.press('w', 'z');
  await terminal.shows(FINDING);
  await sleep(5000);
  const resultsRead = async (work) => {
    await server.client.config('RESETSTAT');
    await work();
    await sleep(35_000);
    return (await commandCounts(server)).xrevrange ?? 0;
  };
  const idle = await resultsRead(() => undefined);
  const busy = await resultsRead(() => addNew('later', ARRIVALS, 0));
  row(`Failed jobs read in 35 s, after ${ARRIVALS} new ones`, whole(busy), `with none: ${whole(idle)}`);
  terminal.close();
}
