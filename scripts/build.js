// Bundles rqtop into dist/, which then runs on any host that has Node. With --types it also writes the
// declarations of rqtop/queue.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const inkForBundling = {
  name: 'ink-for-bundling',
  setup(bundler) {
    // ink-table is CommonJS, and cannot require Ink, which has a top-level await. It gets the loaded module.
    bundler.onResolve({ filter: /^ink$/ }, ({ importer }) =>
      importer.includes('ink-table') ? { path: 'loaded-ink', namespace: 'shim' } : undefined,
    );
    bundler.onResolve({ filter: /^ink-table$/ }, ({ namespace }) =>
      namespace === 'shim' ? undefined : { path: 'ink-table', namespace: 'shim' },
    );
    // Ink loads its developer tools only when DEV is set.
    bundler.onResolve({ filter: /devtools\.js$/ }, () => ({ path: 'nothing', namespace: 'shim' }));
    const shims = {
      'loaded-ink': 'module.exports = globalThis.rqtopInk;',
      'ink-table': `import { Box, Text } from 'ink';
        globalThis.rqtopInk = { Box, Text };
        export default require('ink-table').default;`,
      nothing: '',
    };
    bundler.onLoad({ filter: /./, namespace: 'shim' }, ({ path }) => ({
      contents: shims[path],
      resolveDir: '.',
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
  define: { 'process.env.NODE_ENV': '"production"', 'process.env.DEV': '"false"' },
  banner: {
    js: "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url);",
  },
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
const results = await Promise.all([
  build({
    ...common,
    entryPoints: { rqtop: 'src/cli/main.ts' },
    splitting: true,
    chunkNames: 'rqtop-[name]-[hash]',
    minify: true,
    plugins: [inkForBundling],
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
  }),
  build({
    ...common,
    entryPoints: { 'queue-horse': 'src/queue/horse-main.ts', 'demo-tasks': 'src/demo/tasks.ts' },
    banner: {},
  }),
]);

writeFileSync('dist/rqtop.js', `#!/usr/bin/env node\n${readFileSync('dist/rqtop.js', 'utf8')}`);
chmodSync('dist/rqtop.js', 0o755);
writeFileSync('dist/package.json', '{ "type": "module" }\n');
writeFileSync(
  'dist/THIRD-PARTY-NOTICES.txt',
  notices(results.flatMap(({ metafile }) => Object.keys(metafile.inputs))),
);

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', 'scripts/tsconfig.types.json'], { stdio: 'inherit' });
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
