// Provides the module `virtual:lua-files`: every Lua file under src/, with the files that it includes.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { compilePortable, SOURCE } from './portable.js';

const NAME = 'virtual:lua-files';
const PORTABLE_LOADER = 'backends/lua/portable.lua';

/** Returns an object that maps the path of each Lua file, relative to src/, to `{ source, includes }`. */
function readLuaFiles() {
  const files = {};
  const add = (path, source, includes) =>
    (files[path] = { source, includes: includes.map((other) => posix.join(posix.dirname(path), other)) });
  const pathOf = (file) => file.split(sep).join('/');

  for (const file of readdirSync(SOURCE, { recursive: true }).filter((name) => name.endsWith('.lua'))) {
    const text = readFileSync(join(SOURCE, file), 'utf8');
    const includes = [...text.matchAll(/^-- @include (.+)$/gm)].flatMap(([, names]) => names.split(' '));
    // Comments are removed to keep the scripts small, because the whole text of each script is sent to Redis.
    add(pathOf(file), text.replace(/^ *--.*\n/gm, ''), includes);
  }
  for (const [file, source] of compilePortable()) {
    const imports = readFileSync(file, 'utf8').matchAll(/^import (?!type)[^;]*'(.+\.portable)\.js';$/gm);
    const { includes } = add(
      pathOf(relative(SOURCE, file)),
      source,
      [...imports].map(([, name]) => `${name}.ts`),
    );
    includes.unshift(PORTABLE_LOADER);
  }
  for (const [path, { includes }] of Object.entries(files))
    for (const other of includes)
      if (!files[other]) throw new Error(`src/${path} includes ${other}, which does not exist.`);
  return files;
}

let contents;
const moduleText = () => (contents ??= `export default ${JSON.stringify(readLuaFiles())};`);

export const luaForEsbuild = {
  name: 'lua-files',
  setup(bundler) {
    bundler.onResolve({ filter: new RegExp(`^${NAME}$`) }, () => ({ path: NAME, namespace: 'lua' }));
    bundler.onLoad({ filter: /^/, namespace: 'lua' }, () => ({ contents: moduleText() }));
  },
};

export const luaForVite = {
  name: 'lua-files',
  resolveId: (id) => (id === NAME ? `\0${NAME}` : undefined),
  load: (id) => (id === `\0${NAME}` ? moduleText() : undefined),
};
