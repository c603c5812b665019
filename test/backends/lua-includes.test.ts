// Lua finds a missing or misplaced include only when the line runs, which may be half-way through a write.
import { parse } from 'luaparse';
import { expect, test, vi } from 'vitest';

const SCRIPT_MODULE = '../../src/redis/script.js';

/** The source of every script that the backends and the library make as they load. */
async function scriptSources() {
  const sources = [];
  const { Script } = await import(SCRIPT_MODULE);
  class Recorded extends Script {
    constructor(...parts) {
      super(...parts);
      sources.push(this.source);
    }
  }
  // Test files share their modules, so these are loaded afresh, and forgotten afterwards.
  vi.resetModules();
  vi.doMock(SCRIPT_MODULE, () => ({ Script: Recorded }));
  try {
    await import('../../src/queue/index.js');
  } finally {
    vi.doUnmock(SCRIPT_MODULE);
    vi.resetModules();
  }
  return sources;
}

const BUILT_IN = [
  ...['ARGV', 'KEYS', 'cjson', 'redis', 'math', 'string', 'table'],
  ...['error', 'ipairs', 'next', 'pairs', 'pcall', 'tonumber', 'tostring', 'type', 'unpack'],
];

test('every script defines each name before it uses it', async () => {
  const sources = await scriptSources();
  const names = sources.flatMap((source) => parse(source, { scope: true }).globals.map(({ name }) => name));
  expect(sources.length).toBeGreaterThan(15);
  expect([...new Set(names)].filter((name) => !BUILT_IN.includes(name))).toEqual([]);
});
