// Prepares a checkout: installs the system tools that are named as arguments, installs the npm packages, and builds the
// bundle. Steps that are already up to date are skipped. All output goes to stderr.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NOTICES_FILE } from './build/last-file.js';
import { describeMissing, installTools } from './system-tools.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function step(what, program, ...args) {
  console.error(`${what}...`);
  if (spawnSync(program, args, { stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}

const missing = await installTools(process.argv.slice(2));
if (missing.length > 0) {
  console.error(describeMissing(missing));
  process.exit(1);
}

const INSTALLED = 'node_modules/.package-lock.json';
if (changedAt(INSTALLED) < changedAt('package-lock.json')) {
  // npm's warnings are hidden. Ink says that it needs Node 22, but it works on Node 20 after bundling.
  step(
    'Installing npm packages',
    'npm',
    'ci',
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  );
}

const sources = ['src', 'scripts'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
);
if (
  [INSTALLED, 'package.json', 'tsconfig.json', ...sources].some(
    (path) => changedAt(path) > changedAt(NOTICES_FILE),
  )
)
  step('Building', process.execPath, 'scripts/build/main.js');
