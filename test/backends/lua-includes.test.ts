// Lua finds a missing or misplaced include only when the line runs, which may be half-way through a write.
import '../../src/queue/index.js';
import { parse } from 'luaparse';
import { expect, test, vi } from 'vitest';

const sources = vi.hoisted(() => []);
vi.mock('../../src/redis/script.js', async (importOriginal) => {
  const { Script } = await importOriginal();
  class Recorded extends Script {
    constructor(...parts) {
      super(...parts);
      sources.push(this.source);
    }
  }
  return { Script: Recorded };
});

const BUILT_IN = [
  ...['ARGV', 'KEYS', 'cjson', 'redis', 'math', 'string', 'table'],
  ...['error', 'ipairs', 'next', 'pairs', 'pcall', 'tonumber', 'tostring', 'type', 'unpack'],
];

test('every script defines each name before it uses it', () => {
  const names = sources.flatMap((source) => parse(source, { scope: true }).globals.map(({ name }) => name));
  expect(sources.length).toBeGreaterThan(15);
  expect([...new Set(names)].filter((name) => !BUILT_IN.includes(name))).toEqual([]);
});
