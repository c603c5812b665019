// Measures the costs that grow with the number of queues and workers.
import { setTimeout as sleep } from 'node:timers/promises';
import { rqtop } from '../../test/support/cli.js';
import { infoField } from '../../test/support/inspect.js';
import { processesUnder } from '../../test/support/processes.js';
import { rq } from '../../test/support/python.js';
import { addFailed, seed } from '../../test/support/seed.js';
import { openConsole } from '../../test/support/terminal.js';
import { failedDatabase, FLEETS } from './database.js';
import { cpuSeconds, medianOf, timed } from './measure.js';
import { SCREEN } from './screen.js';
import { row, tenths, whole } from './table.js';

const FAILED_JOBS = 10_000;
const [WARM_UP_S, WATCHED_S] = [15, 30];

async function watchIdle(server, workers) {
  const terminal = await openConsole(server, { ...SCREEN, interval: '1' });
  const [pid] = await processesUnder(terminal.shellPid);
  const meters = async () => [cpuSeconds(pid), Number(await infoField(server, 'total_commands_processed'))];
  await sleep(WARM_UP_S * 1000);
  const before = await meters();
  await sleep(WATCHED_S * 1000);
  const [cpu, commands] = (await meters()).map((value, index) => (value - before[index]) / WATCHED_S);

  const slowestOf = async (change, shownAs) => {
    const waits = [];
    for (const turn of [1, 2, 3, 4, 5]) {
      // The console is left alone first, so that it has slowed down again. The pauses differ, to meet different moments.
      await sleep(3000 + 430 * turn);
      const began = performance.now();
      await change(turn);
      await terminal.shows(shownAs(turn));
      waits.push(performance.now() - began);
    }
    return Math.max(...waits);
  };
  const changeMs = await slowestOf(
    (turn) =>
      seed(server, (pipeline) =>
        addFailed(pipeline, `new${turn}`, { queue: `queue-${40 + turn}`, time: Date.now() }),
      ),
    (turn) => `Failed ${whole(FAILED_JOBS + turn)}`,
  );
  const deathMs = await slowestOf(
    (turn) => server.client.del(`rq:worker:worker-${workers / 2 - turn}`),
    (turn) => `${turn} dead`,
  );
  terminal.close();
  return { cpu, commands, changeMs, deathMs };
}

export async function benchFleets() {
  let smallCpu;
  for (const fleet of Object.values(FLEETS)) {
    const server = await failedDatabase(FAILED_JOBS, fleet);
    const size = `${whole(fleet.queues)} queues and ${whole(fleet.workers)} workers`;
    const { cpu, commands, changeMs, deathMs } = await watchIdle(server, fleet.workers);
    row(
      `An idle console, ${size}`,
      `${tenths(100 * cpu)}% of a core; ${whole(commands)} commands/s`,
      `CPU time with ${FLEETS.small.queues} queues and ${FLEETS.small.workers} workers`,
      cpu / (smallCpu ??= cpu),
    );
    row(
      'Time to show a new failure in a queue that is not on screen, slowest of five',
      `${tenths(changeMs / 1000)} s`,
    );
    row('Time to report a dead worker that is not on screen, slowest of five', `${tenths(deathMs / 1000)} s`);
    await server.restore();
    const ours = await medianOf(5, () => timed(() => rqtop(server, ['info'])));
    const theirs = await medianOf(5, () => timed(() => rq(server, 'info')));
    row(
      `\`info\` as a table, ${size}`,
      `${whole(ours)} ms`,
      `\`rq info\` ${whole(theirs)} ms`,
      theirs / ours,
    );
    await server.stop();
  }
}
