// Bundles one small Ink program with and without the modules in src/ui/ink, to check that they still fit Ink.
import { join, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { adaptPackages } from '../../../scripts/build/adapt-packages.js';
import { FOR_NODE } from '../../../scripts/build/for-node.js';
import { isolatedEnv } from '../../support/environment.js';
import { launch } from '../../support/processes.js';
import { tempFolder } from '../../support/resources.js';

const upgrade = (file) => `src/ui/ink/${file} no longer fits this version of Ink. See docs/bundle.md`;

/** Prints one frame with overlapping boxes, and the bytes that Ink sends when one character of a line changes. */
const PROGRAM = `
  import { PassThrough } from 'node:stream';
  import { createElement as h } from 'react';
  import './src/cli/polyfills.js';
  import { RENDER_OPTIONS } from './src/ui/ink/options.js';
  import { loadLayoutEngine } from './src/ui/ink/yoga.js';

  await loadLayoutEngine();
  const { Box, Text, render, renderToString } = await import('ink');
  const at = (left, top, text) => h(Box, { position: 'absolute', left, top }, h(Text, null, text));
  const screen = (...boxes) => h(Box, { width: 40, height: 4 }, ...boxes);

  const frame = renderToString(
    screen(
      at(0, 0, '╭────────────╮\\n│ 邮件邮件 ab │'),
      at(5, 1, 'xy'),
      h(Box, { position: 'absolute', left: 20, width: 6 }, h(Text, null, 'wraps here')),
      h(Box, { position: 'absolute', left: 30, width: 6 }, h(Text, { wrap: 'truncate' }, 'is cut short')),
      at(3, 0, '\\x1b[7m title \\x1b[0m'),
      h(Box, { marginTop: 2 }, h(Text, null, '邮 › é'), h(Text, null, '\\x1b[2m…\\x1b[0m'), h(Text, null, 'end')),
    ),
  );

  let sent = '';
  const stdout = Object.assign(new PassThrough(), { isTTY: true, columns: 40, rows: 10 });
  stdout.on('data', (bytes) => (sent += bytes));
  const app = render(screen(at(0, 0, 'left 41s right')), { ...RENDER_OPTIONS, stdout });
  await app.waitUntilRenderFlush();
  sent = '';
  app.rerender(screen(at(0, 0, 'left 42s right')));
  await app.waitUntilRenderFlush();
  console.log(JSON.stringify({ frame, update: sent }));
  app.unmount();`;

async function bundle(plugins) {
  const outfile = join(tempFolder(), 'program.mjs');
  const { metafile } = await build({
    ...FOR_NODE,
    stdin: { contents: PROGRAM, resolveDir: resolve('.') },
    outfile,
    plugins,
    alias: { 'react-devtools-core': 'node:util' },
    metafile: true,
    logLevel: 'silent',
  });
  return { outfile, inputs: metafile.inputs };
}

async function run(plugins) {
  const { outfile } = await bundle(plugins);
  const { code, stdout, stderr } = await launch(process.execPath, [outfile], { env: isolatedEnv() }).done;
  expect(code, `${upgrade('*')}\n${stderr}`).toBe(0);
  return JSON.parse(stdout);
}

test('Ink imports each stand-in, and none of the modules that they replace', async () => {
  const { inputs } = await bundle([adaptPackages]);
  const imported = Object.entries(inputs)
    .filter(([file]) => /node_modules\/(ink|widest-line)\//.test(file))
    .flatMap(([, { imports }]) => imports.map(({ path }) => path));
  const replaced = {
    'compositor.ts': 'ink/build/output.js',
    'line-update.ts': 'ink/build/line-update.js',
    'width.ts': 'string-width',
    'yoga.ts': 'yoga-layout',
  };
  for (const [standIn, original] of Object.entries(replaced)) {
    const found = imported.filter((path) => path.includes(original) || path.endsWith(standIn));
    expect([...new Set(found)], upgrade(standIn)).toEqual([`src/ui/ink/${standIn}`]);
  }
});

test('the packages that build Unicode tables are loaded only when they are called', async () => {
  const { inputs } = await bundle([adaptPackages]);
  for (const name of ['string-width', 'wrap-ansi', 'slice-ansi', 'cli-truncate']) {
    const importers = Object.keys(inputs).filter(
      (file) =>
        !file.includes(`node_modules/${name}/`) &&
        inputs[file].imports.some(({ path }) => path.includes(`node_modules/${name}/`)),
    );
    expect(importers, `${name} is loaded at start. See scripts/build/adapt-packages.js`).toEqual([
      `lazy:${name}`,
    ]);
  }
});

test('with the stand-ins, Ink draws the same text as without them, and sends only the changed cell', async () => {
  const [ours, inks] = [await run([adaptPackages]), await run([])];
  const text = ({ frame }) => stripVTControlCharacters(frame);
  expect(text(inks)).toContain('╭── title ───╮');
  expect(text(ours), upgrade('compositor.ts or width.ts')).toBe(text(inks));
  expect(ours.frame, upgrade('compositor.ts')).toContain('\x1b[7m title ');
  expect(ours.update, upgrade('line-update.ts')).toContain('\x1b[7G2\n');
});
