import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findCauses } from '../../src/monitor/errors/causes.js';
import { Wordings } from '../../src/monitor/errors/wordings.js';
import { parseRepeatedFailure } from '../../src/python/similar-tracebacks.js';
import { parseFailure } from '../../src/python/traceback.js';
import { traceback } from '../support/seed.js';

const CHAIN = '\nThe above exception was the direct cause of the following exception:\n\n';
const SHAPES = [
  (a, b) => traceback(`KeyError: 'order-${a} of ${b}'`),
  (a, b) => traceback(`ConnectionError: Error 111 connecting to db-${a}.internal:${b}. Connection refused.`),
  (a, b) => traceback(`OperationalError: (${a}, 'row ${b} is locked')`),
  (a, b) => traceback(`ApiError: error code ${a} for user ${b}`),
  (a, b) => traceback(`ValidationError: 2 validation errors\nfield ${a}\nvalue ${b}`),
  (a, b) => traceback(`KeyError: ${a}`) + CHAIN + traceback(`RuntimeError: could not charge ${b}`),
  (a, b) =>
    traceback(`ValueError: ${b}`).replace('line 12', `line ${a}`).replace('deliver()', `deliver(${a})`),
  (a, b) => traceback(`ValueError: ${'long '.repeat(398)}${a} ${b}`),
  (a) => `Work-horse terminated unexpectedly; waitpid returned ${a}`,
];

test('a traceback that repeats an earlier one gives the same failure and the same groups as parsing it', () => {
  const id = fc.oneof(
    fc.constantFrom(503, 404, 1205, 1213, 5432, 6379, 12345, 54321, 123456, 654321),
    fc.uuid(),
    fc.constantFrom('0123456789abcdef', 'fedcba9876543210'),
  );
  let reused = 0;
  const property = fc.property(
    fc.constantFrom(...SHAPES),
    fc.array(fc.tuple(id, id), { minLength: 60 }),
    fc.uuid(),
    (shape, pairs, run) => {
      const [func, fast, slow] = [`tasks.f${run}`, new Wordings(), new Wordings()];
      const wordings = pairs.map((pair) => {
        const [repeated, parsed] = [
          parseRepeatedFailure(shape(...pair), func),
          parseFailure(shape(...pair), func),
        ];
        reused += Number(repeated.similar !== undefined);
        expect({ ...repeated, similar: undefined }).toEqual(parsed);
        return [fast.of({ func, failure: repeated }).wording, slow.of({ func, failure: parsed }).wording];
      });
      const causes = [fast, slow].map((all) => findCauses(all));
      const [actual, expected] = causes.map((own, side) => wordings.map((pair) => own.get(pair[side])));
      expect(actual).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 80 });
  expect(reused).toBeGreaterThan(500);
});
