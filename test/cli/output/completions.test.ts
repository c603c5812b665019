import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rqtop } from '../../support/cli.js';
import { tempFolder } from '../../support/resources.js';
import { openShell } from '../../support/terminal.js';

test.each([
  ['bash', 'bash --norc', 'source'],
  ['zsh', 'zsh -f', 'autoload -U compinit; compinit -u -D; source'],
  ['fish', 'fish --no-config --private', 'set fish_autosuggestion_enabled 0; source'],
])('in %s, Tab completes commands, their own flags and their values', async (shell, start, load) => {
  const home = tempFolder();
  const file = join(home, 'completions');
  writeFileSync(file, (await rqtop(undefined, ['completion', shell])).stdout);
  writeFileSync(join(home, 'rqtop'), '', { mode: 0o755 });
  const terminal = await openShell({ env: { HOME: home } });
  terminal.run(`PATH=${home}:$PATH exec ${start}`);
  terminal.run(`${load} ${file}; expr 6 '*' 7`);
  await terminal.shows(/\b42$/m);
  terminal.type('rqtop -q top requ\t--gu\t--sta\tdef\t');
  expect(await terminal.shows('deferred')).toContain('rqtop -q top requeue --guard --state deferred');
});
