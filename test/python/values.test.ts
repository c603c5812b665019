import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../src/model/limits.js';
import { showCall, showText, showValue } from '../../src/python/decode.js';
import { launch } from '../support/processes.js';
import { PYTHON, python } from '../support/python.js';

const bytes = (base64) => Buffer.from(base64, 'base64');

async function randomValues(seed, count) {
  const { stdout, stderr } = await launch(PYTHON, [
    'test/python/random_values.py',
    String(seed),
    String(count),
  ]).done;
  expect(stderr).toBe('');
  return JSON.parse(stdout).map(([pickle, repr]) => [bytes(pickle), repr]);
}

/** What rqtop shows for `value`, pickled by Python in each protocol. */
async function shown(setup, protocols = [2, 3, 4, 5]) {
  const pickles = await python(
    undefined,
    `import base64, json, pickle\n${setup}\nprint(json.dumps([base64.b64encode(pickle.dumps(value, p)).decode() for p in ${JSON.stringify(protocols)}]))`,
  );
  return [...new Set(pickles.map((pickle) => showValue(bytes(pickle))))];
}

describe('pickles', () => {
  test("match Python's repr on random values in protocols 2 to 5", async () => {
    const values = await randomValues(1, 600);
    expect(values).toHaveLength(2400);
    for (const [pickle, repr] of values) expect(showValue(pickle)).toBe(repr);
  });

  test.each([
    ['from decimal import Decimal\nvalue = Decimal("-1.50")', "Decimal('-1.50')"],
    ['import uuid\nvalue = uuid.UUID(int=255)', "UUID('00000000-0000-0000-0000-0000000000ff')"],
    ['import collections\nvalue = collections.OrderedDict(a=1)', "OrderedDict({'a': 1})"],
    [
      'class Order:\n  def __init__(self): self.id, self.tags = 7, ["x"]\nvalue = Order()',
      "__main__.Order(id=7, tags=['x'])",
    ],
    ['class Point:\n  __slots__ = ("x",)\nvalue = Point(); value.x = 1', '__main__.Point(x=1)'],
    [
      'import enum\nclass Colour(enum.Enum): RED = 1\nvalue = Colour.RED',
      expect.stringMatching(/^__main__\.Colour(\(1\)|\.RED)$/),
    ],
    ['value = [1]; value.append(value)', '[1, [...]]'],
    ['value = {}; value["me"] = value', "{'me': {...}}"],
    ['inner = []; value = (inner,); inner.append(value)', '([(...)],)'],
    ['class Node: pass\nvalue = Node(); value.next = value', '__main__.Node(next=...)'],
  ])('show %j readably', async (setup, expected) => {
    expect(await shown(setup)).toEqual([expected]);
  });

  test('of the text protocols are read too', async () => {
    expect(await shown('value = {"é\\n": [1, -2**70, 1.5, True, None, (b"\\xff",)]}', [0, 1])).toEqual([
      "{'é\\n': [1, -1180591620717411303424, 1.5, True, None, (b'\\xff',)]}",
    ]);
  });

  test('that name a class by its registered number are read', async () => {
    const setup =
      'import copyreg, fractions\ncopyreg.add_extension("fractions", "Fraction", 300)\nvalue = [fractions.Fraction]';
    expect(await shown(setup)).toEqual(['[<extension 300>]']);
  });

  test('that would run code are only described', async () => {
    expect(
      await shown('class Call:\n  def __reduce__(self): return print, ("ran",)\nvalue = Call()'),
    ).toEqual(["print('ran')"]);
  });

  test('cut off at any byte give a note', async () => {
    for (const [pickle] of await randomValues(2, 6)) {
      for (let length = 1; length < Math.min(pickle.length, 400); length++)
        expect(showValue(pickle.subarray(0, length))).toMatch(/^<not shown: /);
    }
  });

  test('with mutated bytes give bounded text, never an exception', async () => {
    const seeds = (await randomValues(3, 40)).map(([pickle]) => pickle);
    const edits = fc.array(fc.tuple(fc.nat(), fc.uint8Array({ maxLength: 6 }), fc.nat(4)), {
      minLength: 1,
      maxLength: 6,
    });
    const rssBefore = process.memoryUsage().rss;
    fc.assert(
      fc.property(fc.constantFrom(...seeds), edits, (seed, changes) => {
        const mutated = changes.reduce(
          (pickle, [at, insert, drop]) =>
            Buffer.concat([
              pickle.subarray(0, at % (pickle.length + 1)),
              insert,
              pickle.subarray((at % (pickle.length + 1)) + drop),
            ]),
          seed,
        );
        expect(showValue(mutated).length).toBeLessThan(LIMITS.shownChars + 100);
      }),
      // The caps are hundreds of times the usual cost: they catch a hang or a blow-up, and measure no speed.
      { seed: 1, numRuns: 10_000, interruptAfterTimeLimit: 60_000, markInterruptAsFailure: true },
    );
    expect(process.memoryUsage().rss - rssBefore).toBeLessThan(500e6);
  });
});

describe('limits', () => {
  test('shared references cannot blow the output up', async () => {
    const [text] = await shown('value = ["x"]\nfor _ in range(60): value = [value, value]', [4]);
    expect(text).toMatch(/<cut: longer than 200,000 characters>$/);
  });

  test('separators count towards the length', () => {
    expect(showValue(Buffer.from(JSON.stringify(Array(100_000).fill(0))))).toMatch(
      /^.{200000}… <cut: longer/,
    );
  });

  test('deep nesting is cut, in pickle and in JSON', () => {
    const pickle = Buffer.from(`\x80\x04${']'.repeat(100_000)}${'a'.repeat(99_999)}.`, 'latin1');
    const expected = `${'['.repeat(200)}<cut: nested deeper than 200>${']'.repeat(200)}`;
    expect(showValue(pickle)).toBe(expected);
    expect(showValue(Buffer.from('['.repeat(100_000) + ']'.repeat(100_000)))).toBe(expected);
    expect(showCall(Buffer.from(`["f", null, ${'['.repeat(300)}${']'.repeat(300)}, {}]`), '')).toContain(
      '<cut: nested',
    );
  });

  test('millions of parts, or a huge integer, give a note', () => {
    expect(showValue(Buffer.from(`\x80\x04${']'.repeat(3e6)}.`, 'latin1'))).toBe(
      '<not shown: it has more than 1,000,000 parts>',
    );
    expect(showValue(Buffer.from('9'.repeat(1e6)))).toBe('<cut: an int of more than 4096 bytes>');
  });

  test('a value that inflates past 16 MB is cut', () => {
    const bomb = deflateSync(Buffer.alloc(200e6, 'a'));
    expect(showCall(bomb, 'f()')).toBe('f() <not shown: it is cut, being larger than 16 MB>');
    const text = showText(bomb, LIMITS.valueBytes);
    expect(text.slice(-30)).toMatch(/a\n<cut: larger than 16 MB>$/);
    expect(text.length).toBeLessThan(LIMITS.valueBytes + 100);
  });
});

describe('JSON', () => {
  test('is shown as Python would load it', () => {
    const text = '{"2": 9007199254740993, "1": [1.0, 1e400, NaN, null, true, "a\\u0027\\n"]}';
    expect(showValue(Buffer.from(text))).toBe(
      `{'2': 9007199254740993, '1': [1.0, inf, nan, None, True, "a'\\n"]}`,
    );
  });

  test.each(['[1,]', '{"a" 1}', '[1] 2', '"open', '{1: 2}'])(
    'that is malformed, %s, gives a note',
    (text) => {
      expect(showValue(Buffer.from(text))).toBe('<not shown: the JSON is malformed>');
    },
  );

  test('in a call gives the call as written', () => {
    expect(showCall(deflateSync('["tasks.add", null, [1], {"b": "x"}]'), '')).toBe("tasks.add(1, b='x')");
    expect(showCall(Buffer.from([0x78, 0x9c, 1, 2, 3]), 'tasks.add(1)')).toBe(
      'tasks.add(1) <not shown: its zlib data is broken>',
    );
  });
});
