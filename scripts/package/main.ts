// Usage: npm run package -- [--arch x64|arm64] [--out FOLDER]
// Builds a tarball and a Python wheel for Linux. Each one includes its own copy of Node.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, cpSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import manifest from '../../package.json' with { type: 'json' };
import { cleanUp, tempFolder } from '../../test/support/resources.js';
import { wheelOf } from './wheel.js';

/** Node 24 needs only glibc 2.28 and libstdc++. Node 26 also needs libatomic, which minimal hosts do not have. */
const NODE_VERSION = '24.23.0';
const MACHINES = { x64: 'x86_64', arm64: 'aarch64' };

const { values } = parseArgs({
  options: {
    arch: { type: 'string', multiple: true, default: Object.keys(MACHINES) },
    out: { type: 'string', default: 'release' },
  },
});
if (!values.arch.every((arch) => Object.hasOwn(MACHINES, arch))) {
  console.error(`--arch is one of: ${Object.keys(MACHINES).join(', ')}.`);
  process.exit(2);
}

const run = (program, args, cwd) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });
const rqtop = (...args) => run(process.execPath, ['dist/rqtop.js', ...args]);

function addNode(arch, lib) {
  const folder = tempFolder();
  const archive = run(
    'npm',
    ['pack', '--loglevel=error', `node-linux-${arch}@${NODE_VERSION}`],
    folder,
  ).trim();
  run('tar', ['-xzf', archive, 'package/bin/node', 'package/LICENSE'], folder);
  renameSync(join(folder, 'package/bin/node'), join(lib, 'node'));
  copyFileSync(join(folder, 'package/LICENSE'), join(lib, 'NODE-LICENSE.txt'));
  // Node accepts only a code cache that the same Node build made, so the packaged Node must create the cache.
  if (process.platform === 'linux' && process.arch === arch) {
    const cache = `import(process.argv[1]).then((module) => module.writeCodeCache('rqtop-main.js', 'rqtop-main.cache'))`;
    run(join(lib, 'node'), ['-e', cache, resolve('scripts/build/code-cache.js')], lib);
  } else writeFileSync(join(lib, 'rqtop-main.cache'), '');
}

/** Copies the package's files into `root`, in the layout of /usr/local. pip uses the same layout for a wheel's data. */
function stage(arch, root) {
  const files = {
    'bin/rqtop': readFileSync('scripts/package/rqtop.sh'),
    'share/man/man1/rqtop.1': rqtop('man'),
    'share/bash-completion/completions/rqtop': rqtop('completion', 'bash'),
    'share/zsh/site-functions/_rqtop': rqtop('completion', 'zsh'),
    'share/fish/vendor_completions.d/rqtop.fish': rqtop('completion', 'fish'),
  };
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  chmodSync(join(root, 'bin/rqtop'), 0o755);
  cpSync('dist', join(root, 'lib/rqtop'), {
    recursive: true,
    filter: (path) => path !== join('dist', 'types'),
  });
  cpSync('docs', join(root, 'share/doc/rqtop'), { recursive: true });
  addNode(arch, join(root, 'lib/rqtop'));
}

try {
  mkdirSync(values.out, { recursive: true });
  for (const arch of values.arch) {
    const [folder, name] = [tempFolder(), `rqtop-${manifest.version}-linux-${arch}`];
    stage(arch, join(folder, name));
    const wheel = wheelOf(join(folder, name), `py3-none-manylinux_2_28_${MACHINES[arch]}`);
    const [tarballPath, wheelPath] = [`${name}.tar.gz`, wheel.name].map((file) => join(values.out, file));
    run('tar', ['-czf', resolve(tarballPath), name], folder);
    writeFileSync(wheelPath, wheel.bytes);
    console.log(`${tarballPath}\n${wheelPath}`);
  }
} finally {
  await cleanUp();
}
