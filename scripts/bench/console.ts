// Measures the console on a pseudo-terminal, and compares it with the minimal Ink program in bare-ink.js.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { BUNDLE, NODE } from '../../test/support/cli.js';
import { isolatedEnv } from '../../test/support/environment.js';
import { launch } from '../../test/support/processes.js';
import { PYTHON } from '../../test/support/python.js';
import { tempFolder } from '../../test/support/resources.js';
import { FOR_NODE } from '../build/for-node.js';
import { median, medianOf, percentile } from './measure.js';
import { longestBlockRow, takeBlockTimes } from './redis-time.js';
import { SCREEN } from './screen.js';
import { row, tenths, whole } from './table.js';

const here = (file) => fileURLToPath(new URL(file, import.meta.url));
/** The escape code for inverse video, in which the selected row is drawn. */
const CURSOR = '\x1b[7m';
/** The escape code for yellow. The progress indicator is the only yellow text on the errors screen. */
const PROGRESS = '\x1b[33m';
/** This text appears only in the rows of the Failed pane, so a frame that contains it shows data from Redis. */
const DATA = 'Error';

async function probe(command, steps, extraEnv = {}) {
  const env = isolatedEnv({ TERM: 'xterm-256color', ...extraEnv });
  const { stdout, stderr } = await launch(PYTHON, [here('pty_probe.py')], {
    env,
    input: JSON.stringify({ ...SCREEN, command, steps }),
  }).done;
  if (stderr) throw new Error(stderr);
  return JSON.parse(stdout);
}

async function bareInk() {
  const outfile = join(tempFolder(), 'bare.mjs');
  await build({
    ...FOR_NODE,
    entryPoints: [here('bare-ink.js')],
    outfile,
    minify: true,
    define: { ...FOR_NODE.define, 'process.env.DEV': '"false"' },
    alias: { 'react-devtools-core': 'node:util' },
  });
  return [NODE, outfile];
}

const p95 = (samples) =>
  percentile(
    samples.map(({ ms }) => ms),
    0.95,
  );
const size = (samples) => `${(median(samples.map(({ bytes }) => bytes)) / 1000).toFixed(2)} kB`;
const megabytes = (bytes) => `${whole(bytes / 1e6)} MB`;

async function benchStart(title, rqtop, bare, env) {
  const startOf = (command, text) =>
    medianOf(9, async () => (await probe(command, [['start', text]], env))[0].ms);
  const node = await medianOf(9, () => probe([NODE, '-e', '0'], [['exit']], env).then(([{ ms }]) => ms));
  const [first, bareFirst] = [await startOf(rqtop, DATA), await startOf(bare, CURSOR)];
  row(
    title,
    `${whole(first)} ms`,
    `\`node -e 0\` ${whole(node)} ms; bare Ink ${whole(bareFirst)} ms`,
    first / node,
  );
}

export async function benchConsole(server, failures, groupingMs) {
  const [rqtop, bare] = [[NODE, BUNDLE, '-u', server.url], await bareInk()];
  await benchStart('First frame with data', rqtop, bare, {});
  // Node parses the file that this variable names at every start. That adds the same time to rqtop and to the
  // baseline, which makes the ratio look better than it is. So this case gets a row of its own.
  const { NODE_EXTRA_CA_CERTS } = process.env;
  if (NODE_EXTRA_CA_CERTS)
    await benchStart('First frame with data, with `NODE_EXTRA_CA_CERTS` set', rqtop, bare, {
      NODE_EXTRA_CA_CERTS,
    });

  const [, baseline, baselineMemory] = await probe(bare, [
    ['start', CURSOR],
    ['presses', 'jk', CURSOR, 10],
    ['memory'],
  ]);
  const [, idle, moves, , scrolls, , last, deep, browsing] = await probe(rqtop, [
    ['start', DATA],
    ['idle', 10],
    ['presses', 'jk', CURSOR, 10],
    ['presses', 'j', CURSOR, 3],
    ['presses', 'j', CURSOR, 5],
    ['idle', 1],
    ['press', 'G', DATA],
    ['presses', 'kj', CURSOR, 5],
    ['memory'],
  ]);
  const keyRow = (what, samples) =>
    row(
      `Time from key press to frame, p95, ${what}`,
      `${tenths(p95(samples))} ms`,
      `bare Ink ${tenths(p95(baseline))} ms`,
      p95(samples) / p95(baseline),
    );
  keyRow('first page', moves);
  keyRow('scrolling', scrolls);
  keyRow('last page', deep);
  longestBlockRow('browsing', await takeBlockTimes(server));

  const window = Math.min(10, (0.8 * groupingMs) / 1000);
  const [, , , , indexing] = await probe(rqtop, [
    ['start', DATA],
    ['presses', 'jk', CURSOR, 2],
    ['press', 'e', 'Errors'],
    ['press', 'q', 'Pending'],
    ['presses', 'jk', CURSOR, window],
  ]);
  keyRow('while reading all failed jobs', indexing);
  row('Jump to the last page', `${whole(last.ms)} ms`);
  row(
    'Bytes per cursor move',
    `${size(moves)}; ${size(scrolls)} when the list scrolls`,
    `bare Ink ${size(baseline)}`,
  );
  row('Bytes on an idle screen', `${(idle / 1000).toFixed(2)} kB/s`);
  row('Peak memory, browsing', megabytes(browsing.VmHWM), `bare Ink ${megabytes(baselineMemory.VmHWM)}`);

  const [, , before, groups, rest, , after] = await probe(rqtop, [
    ['start', DATA],
    ['presses', 'jk', CURSOR, 5],
    ['memory'],
    ['press', 'e', 'send_mail'],
    ['quiet', PROGRESS],
    ['idle', 5],
    ['memory'],
  ]);
  row(
    'First error groups on screen',
    `${whole(groups.ms)} ms; exact groups after ${whole(groups.ms + rest.ms)} ms`,
  );
  row('Memory per failed job in the job index', `${whole((after.VmRSS - before.VmRSS) / failures)} bytes`);
}
