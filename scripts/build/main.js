// Bundles rqtop into dist/, which then runs on any host that has Node. With --types, this script also writes the
// TypeScript declarations of rqtop/queue.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { adaptPackages } from './adapt-packages.js';
import { writeCodeCache } from './code-cache.js';
import { FOR_NODE } from './for-node.js';
import { NOTICES_FILE } from './last-file.js';
import { luaForEsbuild } from './lua-files.js';
import { notices } from './notices.js';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));

const common = {
  ...FOR_NODE,
  outdir: 'dist',
  loader: { '.py': 'text' },
  plugins: [luaForEsbuild],
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
const results = await Promise.all([
  // Builds the main program. The bundle is wrapped in one function, which src/cli/launcher.ts calls.
  build({
    ...common,
    entryPoints: { 'rqtop-main': 'src/cli/main.ts' },
    format: 'cjs',
    // Yoga, Ink's layout engine, uses `fetch` if it exists. Hiding `fetch` avoids loading Node's HTTP client.
    define: { ...common.define, 'import.meta.url': 'bundleUrl', fetch: 'undefined' },
    supported: { 'dynamic-import': false },
    banner: { js: '(function (require, bundleUrl) { "use strict";' },
    footer: { js: '})' },
    minify: true,
    plugins: [...common.plugins, adaptPackages],
  }),
  // Builds the launcher as CommonJS, because Node's ES module loader takes longer to start than the launcher runs.
  build({
    ...common,
    entryPoints: { rqtop: 'src/cli/launcher.ts' },
    format: 'cjs',
    banner: { js: '#!/usr/bin/env node' },
  }),
  // Builds the library and the demo. They are not minified, because their code appears in users' stack traces.
  build({
    ...common,
    entryPoints: {
      queue: 'src/queue/index.ts',
      'demo-stage': 'src/demo/stage-main.ts',
      'demo-doomed': 'src/demo/doomed-main.ts',
    },
    splitting: true,
    chunkNames: 'queue-[name]-[hash]',
    outExtension: { '.js': '.mjs' },
  }),
  build({
    ...common,
    entryPoints: { 'queue-horse': 'src/queue/worker/horse-main.ts', 'demo-tasks': 'src/demo/tasks.ts' },
    outExtension: { '.js': '.mjs' },
    banner: {},
  }),
]);

writeCodeCache('dist/rqtop-main.js', 'dist/rqtop-main.cache');
chmodSync('dist/rqtop.js', 0o755);
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
writeFileSync(NOTICES_FILE, notices(results.flatMap(({ metafile }) => Object.keys(metafile.inputs))));

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', 'scripts/build/tsconfig.types.json'], {
    stdio: 'inherit',
  });
  writeFileSync('dist/types/package.json', '{ "type": "module" }\n');
}
