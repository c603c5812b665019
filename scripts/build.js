// Bundles rqtop into dist/, which then runs on any host that has Node. With --types it also writes the
// declarations of rqtop/queue.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Modules of Ink's that the bundle takes from src/ui/ink instead. Each file there says why. */
const STAND_INS = {
  'yoga-layout': 'yoga.ts',
  'string-width': 'width.ts',
  './output.js': 'compositor.ts',
  './line-update.js': 'line-update.ts',
};
/** These build Unicode tables as they load, and most screens never call them. */
const LOADED_ON_FIRST_CALL = /^(string-width|wrap-ansi|slice-ansi|cli-truncate)$/;

const adaptPackages = {
  name: 'adapt-packages',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, importer, namespace, resolveDir }) => {
      const fromInk = /node_modules.(ink|widest-line)[/\\]/.test(importer);
      if (fromInk && path in STAND_INS) return { path: resolve('src/ui/ink', STAND_INS[path]) };
      if (namespace === 'file' && LOADED_ON_FIRST_CALL.test(path))
        return { path, namespace: 'lazy', pluginData: resolveDir };
      if (namespace === 'file' && path === 'ink-table')
        return { path, namespace: 'unwrapped', pluginData: resolveDir };
    });
    // With DEV set, Ink would await its developer tools at the top level.
    bundler.onLoad({ filter: /ink.build.(reconciler|ink)\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll("process.env['DEV'] === 'true'", 'false'),
    }));
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, ({ path, pluginData }) => ({
      contents: `export default (...args) => require('${path}').default(...args);`,
      resolveDir: pluginData,
    }));
    // ink-table is CommonJS, so an import of it would give its exports, not its default.
    bundler.onLoad({ filter: /./, namespace: 'unwrapped' }, ({ path, pluginData }) => ({
      contents: `export default require('${path}').default;`,
      resolveDir: pluginData,
    }));
  },
};

const common = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  outdir: 'dist',
  loader: { '.lua': 'text' },
  // React's development build keeps a record of every render.
  define: { 'process.env.NODE_ENV': '"production"' },
  banner: {
    js: "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url);",
  },
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
const results = await Promise.all([
  // One function, which src/cli/launcher.ts calls.
  build({
    ...common,
    entryPoints: { 'rqtop-main': 'src/cli/main.ts' },
    format: 'cjs',
    // Yoga would load its WebAssembly with fetch, which brings in all of Node's HTTP client.
    define: { ...common.define, 'import.meta.url': 'bundleUrl', fetch: 'undefined' },
    supported: { 'dynamic-import': false },
    banner: { js: '(function (require, bundleUrl) { "use strict";' },
    footer: { js: '})' },
    minify: true,
    plugins: [adaptPackages],
  }),
  // CommonJS, since Node's loader of ES modules takes longer to start than this takes to run.
  build({
    ...common,
    entryPoints: { rqtop: 'src/cli/launcher.ts' },
    format: 'cjs',
    banner: { js: '#!/usr/bin/env node' },
  }),
  // Not minified: its frames appear in people's stack traces.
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
    entryPoints: { 'queue-horse': 'src/queue/horse-main.ts', 'demo-tasks': 'src/demo/tasks.ts' },
    outExtension: { '.js': '.mjs' },
    banner: {},
  }),
]);

// Pure ASCII, so that it is read without decoding and held at one byte a character.
const escapeUnit = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
const source = readFileSync('dist/rqtop-main.js', 'utf8').replace(/[\u0080-\uffff]/g, escapeUnit);
writeFileSync('dist/rqtop-main.js', source);
// Functions are compiled eagerly for the cache. V8 accepts it only under the flags that it was saved with.
setFlagsFromString('--no-lazy');
const compiled = new Script(source, { filename: 'rqtop-main.js' });
setFlagsFromString('--lazy');
writeFileSync('dist/rqtop-main.cache', compiled.createCachedData());
chmodSync('dist/rqtop.js', 0o755);
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
writeFileSync(
  'dist/THIRD-PARTY-NOTICES.txt',
  notices(results.flatMap(({ metafile }) => Object.keys(metafile.inputs))),
);

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', 'scripts/tsconfig.types.json'], { stdio: 'inherit' });
  writeFileSync('dist/types/package.json', '{ "type": "module" }\n');
}

function notices(inputs) {
  const folders = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []),
  );
  const packages = [...folders].filter((folder) => existsSync(join(folder, 'package.json'))).sort();
  return packages
    .map((folder) => {
      const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
      const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
      return [
        `${name} ${version} (${license})`,
        ...files.map((file) => readFileSync(join(folder, file), 'utf8')),
      ].join('\n\n');
    })
    .join(`\n\n${'-'.repeat(78)}\n\n`);
}
