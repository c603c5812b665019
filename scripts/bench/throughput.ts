// Measures how many jobs real workers run in a second, with no console and with five consoles.
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { addPending, inBulk, range } from '../../test/support/seed.js';
import { openConsole } from '../../test/support/terminal.js';
import { JSON_SERIALIZER, SIMPLE_WORKER, startWorker } from '../../test/support/workers.js';
import { failedDatabase } from './database.js';
import { cpuSeconds, median } from './measure.js';
import { SCREEN } from './screen.js';
import { row, tenths, whole } from './table.js';

const [WORKERS, CONSOLES, ROUNDS, JOBS] = [4, 5, 5, 150_000];
const [WARM_UP_S, WATCHED_S] = [12, 12];

const pin = (pid, core) => execFileSync('taskset', ['-a', '-p', '-c', String(core), String(pid)]);

export async function benchThroughput() {
  const server = await failedDatabase(10_000);
  const queueOf = (index) => `work-${index % WORKERS}`;
  await inBulk(server, JOBS, (pipeline, index) =>
    addPending(pipeline, `job-${index}`, { queue: queueOf(index), func: 'tasks.add', args: [index, 1] }),
  );
  // Redis and the workers fill one core, so that any time which Redis spends on a console is lost to the workers. The
  // consoles get the other core, because people run them on another host.
  pin(server.process.child.pid, 0);
  for (const index of range(WORKERS)) {
    const args = [...SIMPLE_WORKER, ...JSON_SERIALIZER, '--quiet'];
    pin((await startWorker(server, { name: `real-${index}`, queues: [queueOf(index)], args })).child.pid, 0);
  }
  pin(process.pid, 1);

  const shares = [];
  const rate = async () => {
    const runs = async () => {
      const counts = range(WORKERS, (index) =>
        server.client.hget(`rq:worker:real-${index}`, 'successful_job_count'),
      );
      return (await Promise.all(counts)).reduce((sum, count) => sum + Number(count), 0);
    };
    const [before, cpu] = [await runs(), cpuSeconds(server.process.child.pid)];
    await sleep(WATCHED_S * 1000);
    shares.push((100 * (cpuSeconds(server.process.child.pid) - cpu)) / WATCHED_S);
    return ((await runs()) - before) / WATCHED_S;
  };
  const [alone, watched] = [[await rate()], []];
  for (let round = 0; round < ROUNDS; round++) {
    const terminals = [];
    while (terminals.length < CONSOLES)
      terminals.push(await openConsole(server, { ...SCREEN, interval: '1' }));
    await sleep(WARM_UP_S * 1000);
    watched.push(await rate());
    for (const terminal of terminals) terminal.close();
    await sleep(1000);
    alone.push(await rate());
  }
  if ((await server.client.llen('rq:queue:work-0')) === 0) throw new Error('The workers ran out of jobs.');
  // Each period with consoles is compared with the periods before and after it, because the machine's speed drifts.
  const losses = watched.map((own, round) => 100 * (1 - (2 * own) / (alone[round] + alone[round + 1])));
  row(
    `Real workers, with ${CONSOLES} consoles`,
    `${whole(median(watched))} jobs/s`,
    `with none: ${whole(median(alone))} jobs/s`,
    `loss ${tenths(median(losses))}% (rounds: ${losses.map(tenths).join(', ')})`,
  );
  // Unlike the number of jobs, Redis's share of the core hardly depends on the machine's speed.
  const [without, withConsoles] = [0, 1].map((side) =>
    median(shares.filter((_, index) => index % 2 === side)),
  );
  row(
    `Redis's share of the workers' core, with ${CONSOLES} consoles`,
    `${tenths(withConsoles)}%`,
    `with none: ${tenths(without)}%`,
    `workers' time lost ${tenths((100 * (withConsoles - without)) / (100 - without))}%`,
  );
  await server.stop();
}
