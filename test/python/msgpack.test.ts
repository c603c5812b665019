import { expect, test } from 'vitest';
import { readMsgpack } from '../../src/python/msgpack.js';
import { repr } from '../../src/python/repr.js';

const upgrade = (method) =>
  `@msgpack/msgpack no longer calls Decoder.${method}, which src/python/msgpack.ts wraps. See docs/bundle.md`;

function show(hex) {
  try {
    return repr(readMsgpack(Buffer.from(hex, 'hex')));
  } catch (error) {
    return error.message;
  }
}

test.each([
  ['readF32', 'ca3f800000', '1.0'],
  ['readF32', 'ca3fc00000', '1.5'],
  ['readF64', 'cb3ff0000000000000', '1.0'],
  ['readF64', 'cb3ff8000000000000', '1.5'],
])('a float stays a float: %s reads %s as %s', (method, hex, shown) => {
  expect(show(`9201${hex}`), upgrade(method)).toBe(`[1, ${shown}]`);
});

test('nested arrays are refused as soon as their lengths add up to more items than the value can contain', () => {
  // Each array declares 100 items. That is possible for one array in these 300 bytes, but not for all of them.
  expect(show('dc0064'.repeat(100)), upgrade('pushArrayState')).toMatch(/^it has more than .* parts$/);
});
