// Measures the costs that grow with the number of queues and workers.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { rqtop } from '../../test/support/cli.js';
import { infoField } from '../../test/support/inspect.js';
import { processesUnder } from '../../test/support/processes.js';
import { rq } from '../../test/support/python.js';
import { openConsole } from '../../test/support/terminal.js';
import { failedDatabase, FLEETS } from './database.js';
import { medianOf, timed } from './measure.js';
import { SCREEN } from './screen.js';
import { row, tenths, whole } from './table.js';

const FAILED_JOBS = 10_000;
const [WARM_UP_S, WATCHED_S] = [15, 30];
const TICKS_PER_S = 100;

function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_S;
}

async function watchIdle(server, workers) {
  const terminal = await openConsole(server, { ...SCREEN, interval: '1' });
  const [pid] = await processesUnder(terminal.shellPid);
  const meters = async () => [cpuSeconds(pid), Number(await infoField(server, 'total_commands_processed'))];
  await sleep(WARM_UP_S * 1000);
  const before = await meters();
  await sleep(WATCHED_S * 1000);
  const [cpu, commands] = (await meters()).map((value, index) => (value - before[index]) / WATCHED_S);

  const waits = [];
  for (const dead of [1, 2, 3, 4, 5]) {
    const began = performance.now();
    await server.client.del(`rq:worker:worker-${workers / 2 - dead}`);
    await terminal.shows(`${dead} dead`);
    waits.push(performance.now() - began);
  }
  terminal.close();
  return { cpu, commands, deathMs: Math.max(...waits) };
}

export async function benchFleets() {
  let smallCpu;
  for (const fleet of Object.values(FLEETS)) {
    const server = await failedDatabase(FAILED_JOBS, fleet);
    const size = `${whole(fleet.queues)} queues and ${whole(fleet.workers)} workers`;
    const { cpu, commands, deathMs } = await watchIdle(server, fleet.workers);
    row(
      `An idle console, ${size}`,
      `${tenths(100 * cpu)}% of a core; ${whole(commands)} commands/s`,
      `CPU time with ${FLEETS.small.queues} queues and ${FLEETS.small.workers} workers`,
      cpu / (smallCpu ??= cpu),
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
