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

  /** The jobs whose ids the application uses again. They are nobody's parents. */
  const reusable = [];

  const job = (traits) => {
    const number = ids.push(`j${ids.length}`) - 1;
    return { number, queue: roll.pick(QUEUES), ...traits };
  };
  async function enqueue(jobs) {
    child.stdin.write(`${JSON.stringify(jobs)}\n`);
    if ((await answers.next()).done) throw new Error('The producer has died.');
    return jobs.map(({ number }) => `j${number}`);
  }
  function anyJob(parents) {
    if (reusable.length > 0 && roll.chance(6)) {
      const again = roll.pick(reusable.slice(-10));
      return roll.chance(30) ? { ...again, queue: roll.pick(QUEUES) } : again;
    }
    const traits = { seconds: roll.chance(2) ? 0.8 : roll.between(0, 20) / 1000, forgets: roll.chance(15) };
    if (roll.chance(10)) traits.timeout = -1;
    if (roll.chance(20)) traits.failures = roll.between(1, 2);
    if (roll.chance(30))
      Object.assign(traits, { retries: roll.between(1, 2), interval: roll.pick([0, 0, 1]) });
    if (roll.chance(10)) traits.delay = roll.between(0, 3);
    if (roll.chance(4)) return reusable[reusable.push(job(traits)) - 1];
    if (traits.delay === undefined && parents.length > 5 && roll.chance(15)) {
      traits.parents = [...new Set(range(roll.between(1, 2), () => parents.at(-roll.between(1, 5))))];
      traits.lenient = roll.chance(30);
    } else if (traits.delay === undefined && !traits.forgets) traits.waited = 120;
    const made = job(traits);
    parents.push(ids.at(-1));
    return made;
  }

  return {
    ids,
    job,
    enqueue,
    /** Most have waited two minutes already, as in a backlog. */
    mixed(count) {
      const parents = [];
      return enqueue(range(count, () => anyJob(parents)));
    },
    /** Runs RQ's own clean-up of one registry. */
    cleanUp: (queue, registry) => enqueue([{ queue, cleans: registry }]),
  };
}
