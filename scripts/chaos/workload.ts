// The jobs of a chaos run.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PYTHON } from '../../test/support/python.js';
import { defer } from '../../test/support/resources.js';
import { range } from '../../test/support/seed.js';
import { PYTHON_FOLDER, QUEUES } from './stage.js';

export function startProducer({ env }, roll) {
  const child = spawn(PYTHON, [join(PYTHON_FOLDER, 'chaos_producer.py')], {
    env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  defer(() => child.kill('SIGKILL'));
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ids = [];

  const job = (traits) => {
    const number = ids.push(`j${ids.length}`) - 1;
    return { number, queue: roll.pick(QUEUES), ...traits };
  };
  async function enqueue(jobs) {
    child.stdin.write(`${JSON.stringify(jobs)}\n`);
    if ((await answers.next()).done) throw new Error('The producer has died.');
    return jobs.map(({ number }) => `j${number}`);
  }
  function anyJob(index) {
    const traits = { seconds: roll.chance(2) ? 0.8 : roll.between(0, 20) / 1000 };
    if (roll.chance(10)) traits.timeout = -1;
    if (roll.chance(20)) traits.failures = roll.between(1, 2);
    if (roll.chance(30))
      Object.assign(traits, { retries: roll.between(1, 2), interval: roll.pick([0, 0, 1]) });
    if (roll.chance(10)) traits.delay = roll.between(0, 3);
    else if (index > 5 && roll.chance(15)) {
      traits.parents = [...new Set(range(roll.between(1, 2), () => ids.at(-roll.between(1, 5))))];
      traits.lenient = roll.chance(30);
    } else traits.waited = 120;
    return job(traits);
  }

  return {
    ids,
    /** Most have waited two minutes already, as in a backlog. */
    mixed: (count) => enqueue(range(count, anyJob)),
    /** A parent that runs until its gate opens, and its children. */
    family(size) {
      const parent = job({ queue: 'mail', gated: true });
      return enqueue([parent, ...range(size, () => job({ parents: [`j${parent.number}`] }))]);
    },
  };
}
