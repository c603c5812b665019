import { expect, test } from 'vitest';
import { keyNames } from '../../../src/ui/keymap/binding.js';
import { BINDINGS, KEYMAP } from '../../../src/ui/keymap/keymap.js';

test('docs/keys.md is current; `npm run keys` rewrites it', async () => {
  const sections = KEYMAP.map(({ title, bindings: entries }) => {
    const rows = entries.map(
      (binding) =>
        `| ${keyNames(binding)
          .map((key) => `\`${key}\``)
          .join(' ')} | ${binding.help} |`,
    );
    return [`## ${title}`, '', '| Key | Does |', '| --- | --- |', ...rows, ''].join('\n');
  });
  const intro =
    '# Keys\n\nGenerated from the keymap by `npm run keys`. `?` shows the same in the console. No write completes on one key, and an action that cannot be used says why.\n';
  await expect([intro, ...sections].join('\n')).toMatchFileSnapshot('../../../docs/keys.md');
});

test('no key has two meanings in one place, and none of the habitual ones is bound', () => {
  const uses = BINDINGS.flatMap((binding) =>
    binding.in.flatMap((context) => binding.keys.map((key) => `${context} ${key}`)),
  );
  expect(uses.filter((use, index) => uses.indexOf(use) !== index)).toEqual([]);
  expect(uses.filter((use) => / (d|ctrl-d|ctrl-r)$/.test(use))).toEqual([]);
});
