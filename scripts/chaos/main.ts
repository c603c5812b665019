// npm run chaos -- [--jobs N] [--faults N] [--seed N] [--control | --program FILE | --mutants]
import { parseArgs } from 'node:util';
import { BUNDLE } from '../../test/support/cli.js';
import { cleanUp } from '../../test/support/resources.js';
import { buildMutant, MUTANTS } from './mutants.js';
import { runChaos } from './run.js';
import { PROBLEMS } from './verdict.js';

const { values } = parseArgs({
  options: {
    jobs: { type: 'string' },
    faults: { type: 'string' },
    seed: { type: 'string', default: '1' },
    program: { type: 'string', default: BUNDLE },
    control: { type: 'boolean' },
    mutants: { type: 'boolean' },
  },
});
const usual = values.mutants ? { jobs: 100, faults: 1 } : { jobs: 10_000, faults: 100 };
const [jobs, faults, seed] = [values.jobs ?? usual.jobs, values.faults ?? usual.faults, values.seed].map(
  Number,
);
if (![jobs, faults, seed].every(Number.isInteger) || faults < 1) {
  console.error('--jobs, --faults and --seed take whole numbers, and --faults must be at least 1.');
  process.exit(2);
}

const WORDS = {
  ...PROBLEMS,
  unreported: 'were in no list, and doctor --deep missed them',
  stillStarted: 'were left in Started',
  crashes: 'crashes of rqtop',
};
const STORIES_SHOWN = 4;

function problemsIn({ found }) {
  return Object.keys(found).filter((name) => found[name].length > 0);
}

/** Resolves to whether the run has passed. */
async function runOnce() {
  const program = values.control ? undefined : values.program;
  const result = await runChaos({ jobs, faults, seed, program, onStep: console.error });
  const listed = (counts) => counts.map((entry) => entry.join(' ')).join(', ');
  console.log(`RQ ${result.rq}, seed ${seed}: ${result.jobs} jobs, ${result.runs} runs, ${faults} faults.`);
  console.log(
    `Because of RQ itself: ${listed(Object.entries(result.byRq).map(([name, ids]) => [ids.length, WORDS[name]]))}.`,
  );
  if (program) {
    console.log(`rqtop changed: ${listed(Object.entries(result.writes))}.`);
    console.log(`rqtop was killed or cut off during a write ${result.mishaps} times.`);
  }
  for (const [name, ids] of Object.entries(result.found)) {
    console.log(`${ids.length} ${WORDS[name]}`);
    for (const id of ids.slice(0, STORIES_SHOWN))
      console.log([`  ${id}`, ...result.story(id)].join('\n    '));
  }
  return problemsIn(result).length === 0;
}

/** Resolves to whether the program itself has passed, and every mutant has been caught. */
async function runMutants() {
  const problemsOf = (program) => runChaos({ jobs, faults, seed, program }).then(problemsIn).finally(cleanUp);
  const describe = (problems) => problems.map((name) => WORDS[name]).join('; ');
  const own = await problemsOf(values.program);
  console.log(
    own.length === 0
      ? 'Passed: the program with no bug planted.'
      : `FAILED with no bug planted: jobs ${describe(own)}.`,
  );
  let missed = 0;
  for (const [name, mutant] of Object.entries(MUTANTS)) {
    const problems = await problemsOf(buildMutant(mutant));
    const isCaught = problems.includes(mutant.shows);
    missed += Number(!isCaught);
    console.log(
      `${isCaught ? 'Caught' : 'MISSED'}: ${name}${problems.length > 0 ? ` (jobs ${describe(problems)})` : ''}.`,
    );
  }
  return own.length + missed === 0;
}

process.once('SIGINT', () => void cleanUp().then(() => process.exit(130)));
process.once('uncaughtException', (error) => {
  console.error(error);
  void cleanUp().then(() => process.exit(1));
});
try {
  process.exitCode = (await (values.mutants ? runMutants() : runOnce())) ? 0 : 1;
} finally {
  await cleanUp();
}
