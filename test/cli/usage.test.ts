import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FLAGS, spelling } from '../../src/cli/input/flags.js';
import { parseCommandLine } from '../../src/cli/input/parse.js';
import { rqtop } from '../support/cli.js';
import { tempFolder } from '../support/resources.js';

// Each mistake is found before anything is sent, so this server need not exist.
const nowhere = () => `unix://${tempFolder()}/none`;

test.each([
  [['--frob'], 'Unknown flag --frob'],
  [['frob'], 'Unknown command "frob"'],
  [['info', '--all'], '--all is not a flag of info'],
  [['errors', 'x'], 'takes no arguments'],
  [['jobs', '--state', 'done'], 'must be one of'],
  [['jobs', '--limit', '-1'], 'whole number'],
  [['jobs', '--filter'], 'needs a value'],
  [['jobs', '--filter', 'qeue:x'], 'no field "qeue"'],
  [['info', '-i', '0'], 'above 0'],
  [['info', '-u', 'second'], 'one server'],
  [['show', 'redis+unix://:secret@/socket'], 'Put -u before'],
  [['show'], 'one job id'],
  [['requeue', '--yes'], 'Name the jobs'],
  [['requeue', 'j', '--all', '--yes'], 'in one way'],
  [['requeue', '--all'], 'Add --yes'],
  [['requeue', '--all', '--yes=false'], 'takes no value'],
  [['requeue', '--all', '--state', 'finished', '--yes'], 'would run twice'],
  [['delete', '--all', '--yes'], 'needs --state'],
  [['delete', '--state', 'failed', '--filter', '', '--yes'], 'needs a value'],
  [['reclaim', '--every', '5s'], '--every needs --yes'],
  [['suspend', '-q', 'mail', '--yes'], 'all workers at once'],
  [['shutdown', '--yes'], 'names of workers'],
  [['demo'], 'its own Redis'],
])('%j is wrong usage', async (args, message) => {
  expect(await rqtop(nowhere(), args)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(new RegExp(`^rqtop: .*${message}.*\\n$`)),
  });
});

test('values and ids reach the command as they were typed', () => {
  const { words, flags } = parseCommandLine([
    'cancel',
    '007',
    '1e3',
    '-',
    '-ya',
    '--filter',
    '-"no route"',
    '-q007',
    '--queue=b',
    'true',
    '--',
    '--odd',
  ]);
  expect(words).toEqual(['cancel', '007', '1e3', '-', 'true', '--odd']);
  expect(flags).toMatchObject({
    yes: true,
    all: true,
    json: false,
    filter: '-"no route"',
    queue: ['007', 'b'],
  });
});

test('help and the version need no server', async () => {
  expect(await rqtop(nowhere(), ['requeue', '--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('--at-front'),
  });
  expect((await rqtop(nowhere(), ['--version'])).stdout.trim()).toBe(
    JSON.parse(readFileSync('package.json', 'utf8')).version,
  );
});

test("a command's help shows only the flags that have an effect on it, and it still accepts the others", async () => {
  const helpOf = async (command) => (await rqtop(nowhere(), [command, '--help'])).stdout;
  expect(await helpOf('requeue')).toMatch(/--no-undo[^]*--queue/);
  expect(await helpOf('resume')).not.toMatch(/--no-undo|--queue|--interval|--reveal/);
  expect(await helpOf('completion')).not.toContain('--url');
  const { stderr } = await rqtop(nowhere(), ['resume', '--yes', '--no-undo', '--reveal', '-i', '2']);
  expect(stderr).toContain('no socket');
});

test('docs/commands.md names every flag', () => {
  const page = readFileSync('docs/commands.md', 'utf8');
  expect(
    Object.keys(FLAGS)
      .map(spelling)
      .filter((flag) => !page.includes(flag)),
  ).toEqual([]);
});
