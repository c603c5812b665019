// npm run simulate -- [--from SEED] [--incidents N] [--quiet N] [--kind NAME] [--program FILE]
import { parseArgs } from 'node:util';
import { BUNDLE, NODE, serverFlags } from '../../test/support/cli.js';
import { isolatedEnv } from '../../test/support/environment.js';
import { launch } from '../../test/support/processes.js';
import { startRedis } from '../../test/support/redis.js';
import { cleanUp } from '../../test/support/resources.js';
import { range } from '../../test/support/seed.js';
import { KINDS, stageDay } from './day.js';
import { CODES, mistakes } from './score.js';

const names = ['from', 'incidents', 'quiet', 'kind', 'program'];
const { values } = parseArgs({
  options: Object.fromEntries(names.map((name) => [name, { type: 'string' }])),
});
const { kind: onlyKind, program = BUNDLE } = values;
const from = Number(values.from ?? 1);
const incidents = Number(values.incidents ?? (onlyKind ? 10 : 3 * KINDS.length));
const quiet = Number(values.quiet ?? (onlyKind ? 0 : 50));
if (
  ![from, incidents, quiet].every((n) => Number.isInteger(n) && n >= 0) ||
  (onlyKind && !KINDS.includes(onlyKind))
) {
  console.error(
    `--from, --incidents and --quiet take whole numbers. --kind takes one of: ${KINDS.join(', ')}.`,
  );
  process.exit(2);
}

async function findingsOn(server) {
  const args = [program, ...serverFlags(server), 'doctor', '--json'];
  const { stdout, stderr } = await launch(NODE, args, { env: isolatedEnv() }).done;
  if (stdout === '') throw new Error(`doctor printed no JSON:\n${stderr}`);
  return JSON.parse(stdout).filter(({ code }) => CODES.includes(code));
}

function describe(truth, findings) {
  const now = truth?.now ?? Date.now();
  const ago = (time) => `${Math.round((now - time) / 1000)}s`;
  const found = findings.map(({ code, functions, since, shared }) => {
    const traits = shared?.map(({ field, values }) => ` ${field}=${values}`).join('') ?? '';
    return `${code} ${functions} since ${ago(Date.parse(since))} ago${traits}`;
  });
  const since = truth && [...new Set([ago(truth.start), ago(truth.latestStart)])].join(' to ');
  const trait = truth?.trait ? ` ${truth.trait.field}=${truth.trait.value}` : '';
  const expected =
    truth && `${truth.code} ${truth.function} since ${since} ago${trait} (${truth.ids.length} ids)`;
  return `Truth: ${expected ?? 'no incident'}. Found: ${found.join('; ') || 'nothing'}.`;
}

const days = [
  ...range(incidents, (index) => ({
    seed: from + index,
    kind: onlyKind ?? KINDS[(from + index) % KINDS.length],
  })),
  ...range(quiet, (index) => ({ seed: from + index, kind: 'quiet' })),
];
try {
  const server = await startRedis();
  for (const day of days) {
    await server.client.flushall();
    const truth = await stageDay(server, day.seed, day.kind);
    const findings = await findingsOn(server);
    const wrong = mistakes(truth, findings);
    day.isRight = wrong.length === 0;
    if (!day.isRight)
      console.log(`Seed ${day.seed}, ${day.kind}: ${wrong.join(', ')}. ${describe(truth, findings)}`);
  }
} finally {
  await cleanUp();
}

const rightAmong = (some) => some.filter((day) => day.isRight).length;
console.log(`\n${'kind'.padEnd(22)} days right`);
for (const kind of [...KINDS, 'quiet']) {
  const some = days.filter((day) => day.kind === kind);
  const cells = [some.length, rightAmong(some)].map((number) => String(number).padStart(5));
  if (some.length > 0) console.log(kind.padEnd(22) + cells.join(' '));
}
const right = rightAmong(days.slice(0, incidents));
const alarms = quiet - rightAmong(days.slice(incidents));
const outOf = (part, all) => `${part} of ${all}${all > 0 ? ` (${((100 * part) / all).toFixed(1)}%)` : ''}`;
console.log(`\nIncidents that were right: ${outOf(right, incidents)}. At least 90% must be.`);
console.log(`Quiet days that raised a finding: ${outOf(alarms, quiet)}. At most 2% may.`);
process.exitCode = right * 100 < incidents * 90 || alarms * 100 > quiet * 2 ? 1 : 0;
