// npm's `prepare` script. It builds dist/ with type declarations. npm also runs it in the temporary clone that `npm
// install -g git+URL` makes.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global_prefix: prefix = '', _PACOTE_NO_PREPARE_: inClone } = process.env;

function run(...args) {
  // Override npm's settings. During a global install, they would make npm install the build tools globally too.
  const env = {
    ...process.env,
    npm_config_global: 'false',
    npm_config_location: 'project',
    npm_config_dry_run: 'false',
  };
  if (spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2], env }).status !== 0) process.exit(1);
}

if (!existsSync('node_modules/esbuild')) run('scripts/ready.js');
run('scripts/build/main.js', '--types');

// npm makes the global package a symlink to its temporary clone, and would then unpack the package into that clone.
// Replace the symlink with a real folder.
const installed = join(prefix, 'lib/node_modules/rqtop');
if (
  inClone &&
  existsSync(installed) &&
  lstatSync(installed).isSymbolicLink() &&
  realpathSync(installed) === realpathSync('.')
) {
  unlinkSync(installed);
  mkdirSync(installed);
}
