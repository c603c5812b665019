// npm run chaos -- [--jobs N] [--faults N] [--seed N] [--control | --program FILE]
import { parseArgs } from 'node:util';
import { BUNDLE } from '../../test/support/cli.js';
import { cleanUp } from '../../test/support/resources.js';
import { runChaos } from './run.js';

const { values } = parseArgs({
  options: {
    jobs: { type: 'string', default: '10000' },
    faults: { type: 'string', default: '100' },
    seed: { type: 'string', default: '1' },
    program: { type: 'string', default: BUNDLE },
    control: { type: 'boolean' },
  },
});
const [jobs, faults, seed] = [values.jobs, values.faults, values.seed].map(Number);
if (![jobs, faults, seed].every(Number.isInteger)) {
  console.error('--jobs, --faults and --seed take whole numbers.');
  process.exit(2);
}

const WORDS = {
  ranTwice: 'ran twice',
  ranAfterCancel: 'ran after a cancel or delete',
  lost: 'were lost',
  stillStarted: 'were left in Started',
  crashes: 'crashes of rqtop',
};

process.once('SIGINT', () => void cleanUp().then(() => process.exit(130)));
process.once('uncaughtException', (error) => {
  console.error(error);
  void cleanUp().then(() => process.exit(1));
});
try {
  const result = await runChaos({
    ...{ jobs, faults, seed, program: values.control ? undefined : values.program },
    onFault: (round, name) => console.error(`${round + 1} of ${faults}: ${name}`),
  });
  console.log(`RQ ${result.rq}, seed ${seed}: ${result.jobs} jobs, ${result.runs} runs, ${faults} faults.`);
  console.log(
    `By RQ itself: ${result.byRq.ranTwice.length} ran twice, ${result.byRq.dropped.length} fell out of every list.`,
  );
  if (!values.control) {
    console.log(
      `rqtop changed: ${Object.entries(result.writes)
        .map((entry) => entry.join(' '))
        .join(', ')}.`,
    );
    for (const [name, ids] of Object.entries(result.found)) {
      console.log(`${ids.length} ${WORDS[name]}`);
      for (const id of ids.slice(0, 3)) console.log(`  ${id} ${JSON.stringify(result.story(id))}`);
      if (ids.length > 0) process.exitCode = 1;
    }
  }
} finally {
  await cleanUp();
}
