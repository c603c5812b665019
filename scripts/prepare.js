// npm's `prepare`: builds dist/ with its types, also in the clone that `npm install -g git+URL` makes.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global_prefix: prefix = '', _PACOTE_NO_PREPARE_: inClone } = process.env;

function run(...args) {
  // In a global install, npm's settings would send the build's packages there too.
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

// npm also links its temporary clone in as the global package, and would then unpack through that link.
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
