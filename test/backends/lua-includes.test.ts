// Lua finds a missing include only when the line runs, which may be in the middle of a write.
import { parse } from 'luaparse';
import LUA_FILES from 'virtual:lua-files';
import { expect, test } from 'vitest';
import { withIncludes } from '../../src/backends/scripting.js';
import { ACTIONS } from '../../src/model/actions/index.js';

const BUILT_IN = [
  ...['ARGV', 'KEYS', 'cjson', 'redis', 'math', 'string', 'table'],
  ...['error', 'ipairs', 'next', 'pairs', 'pcall', 'tonumber', 'tostring', 'type', 'unpack'],
];
const WRITTEN_IN_LUA = Object.keys(LUA_FILES).filter((path) => path.endsWith('.lua'));

function namesOf(source) {
  const { body, globals } = parse(source, { scope: true });
  const declared = (statement) =>
    statement.type === 'LocalStatement'
      ? statement.variables
      : statement.isLocal
        ? [statement.identifier]
        : [];
  return {
    defined: body.flatMap(declared).map(({ name }) => name),
    needed: globals.map(({ name }) => name).filter((name) => !BUILT_IN.includes(name)),
  };
}

test.each(WRITTEN_IN_LUA)('%s includes exactly the files whose names it uses', (path) => {
  const { source, includes } = LUA_FILES[path];
  const { needed } = namesOf(source);
  const offers = includes.map((other) => [other, namesOf(LUA_FILES[other].source).defined]);
  const whole = namesOf(withIncludes(path));
  expect({
    missing: needed.filter((name) => !offers.some(([, names]) => names.includes(name))),
    unused: offers
      .filter(([, names]) => !needed.some((name) => names.includes(name)))
      .map(([other]) => other),
    usedTooEarly: whole.needed,
    definedTwice: whole.defined.filter((name, index) => whole.defined.indexOf(name) < index),
  }).toEqual({ missing: [], unused: [], usedTooEarly: [], definedTwice: [] });
});

test('every script that an action names exists', () => {
  const paths = Object.values(ACTIONS)
    .flatMap(({ scripts }) => Object.entries(scripts))
    .filter(([, file]) => typeof file === 'string')
    .map(([layout, file]) => `backends/${layout}/lua/${file}`);
  expect(WRITTEN_IN_LUA).toEqual(expect.arrayContaining(paths));
});
