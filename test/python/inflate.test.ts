import { deflateSync, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inflate, inflateSmall } from '../../src/python/inflate.js';

const attempt = (run) => {
  try {
    return run();
  } catch {
    return 'unreadable';
  }
};

test('one engine gives what zlib gives, whatever broken or long value came before', () => {
  const value = fc.record({
    text: fc.string({ minLength: 1 }),
    times: fc.constantFrom(0, 1, 100, 70_000),
    harm: fc.constantFrom('none', 'none', 'cut', 'flipped', 'trailing'),
  });
  const stored = ({ text, times, harm }) => {
    const bytes = deflateSync(text.repeat(times));
    if (harm === 'flipped') bytes[bytes.length - 1] ^= 1;
    if (harm === 'trailing') return Buffer.concat([bytes, Buffer.from('more')]);
    return harm === 'cut' ? bytes.subarray(0, -3) : bytes;
  };
  fc.assert(
    fc.property(fc.array(value), (values) => {
      const all = values.map(stored);
      expect(all.map((bytes) => attempt(() => inflate(bytes, 2 ** 24).bytes.toString()))).toEqual(
        all.map((bytes) => attempt(() => inflateSync(bytes).toString())),
      );
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('this version of Node lets one zlib engine be reused, also after a broken value', () => {
  const values = [
    deflateSync('first'),
    deflateSync('second'),
    deflateSync('cut').subarray(0, -3),
    deflateSync('last'),
  ];
  expect(
    values.map((bytes) => inflateSmall(bytes)?.toString()),
    'Node has changed the private zlib handle that src/python/inflate.ts uses. See docs/bundle.md',
  ).toEqual(['first', 'second', undefined, 'last']);
});
