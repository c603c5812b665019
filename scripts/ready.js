// Gets a checkout ready to run: the system tools named as arguments, the npm packages, and the bundle.
// It does only what is missing or out of date, and writes to stderr alone.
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
  // Ink declares Node 22 and runs on 20 once bundled, so npm's engine warnings would only alarm.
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
