import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { rqtop } from './support/cli.js';

const PAGES = ['README.md', ...readdirSync('docs').map((name) => join('docs', name))];
const PRIVATE_WORDS =
  /\b(shel(f|ves)|rotas?|seal(s|ed)?|adrift|attests?|free.places?|mend(s|ed)?|deaf|beats?)\b/gi;

const textOf = (page) => readFileSync(page, 'utf8');
const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('%s has short table rows, plain words, and links that lead somewhere', (page) => {
  const text = textOf(page);
  const rows = text.match(/^\|.*/gm) ?? [];
  const links = [...text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)];
  const isBroken = ([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor));
  };
  expect({
    longRows: rows.filter((row) => row.replace(/ +|-+/g, ' ').length > 240),
    // The journal's format has a field of that name, and cannot change.
    privateWords: text.replaceAll('`shelf`', '').match(PRIVATE_WORDS),
    brokenLinks: links.filter(isBroken).map(([link]) => link),
  }).toEqual({ longRows: [], privateWords: null, brokenLinks: [] });
});

test('the help and the paths have no private words', async () => {
  const paths = ['src', 'test', 'scripts'].flatMap((folder) => readdirSync(folder, { recursive: true }));
  const { stdout } = await rqtop(undefined, ['man']);
  expect(`${stdout} ${paths.join(' ')}`.match(PRIVATE_WORDS)).toBeNull();
});
