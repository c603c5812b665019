import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFilter } from '../../../src/monitor/search/filter.js';
import { parseFailure } from '../../../src/python/traceback.js';
import { UsageProblem } from '../../../src/util/problem.js';
import { traceback } from '../../support/seed.js';

const NOW = 1e12;
const JOB = {
  ref: { id: 'abc-123', queue: 'emails' },
  description: "tasks.send_mail('https://example.com')",
  func: 'tasks.send_mail',
  worker: 'web-1',
  time: NOW - 30 * 60_000,
  failure: parseFailure(traceback("ConnectionError: no route, can't retry")),
};

const matches = ({ byText, byAge }) =>
  byText.every((test) => test(JOB)) && byAge.every((test) => test(NOW - JOB.time, NOW));

test.each([
  ['', true],
  ['ABC-1 Route send_mail', true],
  ['route missing', false],
  ['"no route"', true],
  ["'no route'", true],
  ['"route no"', false],
  ["can't", true],
  ['-route', false],
  ['!missing -"no way"', true],
  ['queue:email func:send worker:WEB error:"no route"', true],
  ['emails', false],
  ['-queue:emails', false],
  ['deliver', false],
  ['trace:deliver', true],
  ['queue:=emails func:="tasks.send_mail" worker:"=web-1" error:=ConnectionError trace:=deliver()', true],
  ['queue:=email', false],
  ['-queue:=email -func:=send_mail -error:=Connection', true],
  ['since:=1h -since:=15m', true],
  ['since:1h before:15m', true],
  ['since:15m', false],
  ['before:1h30m', false],
  // The job failed at 01:16:40 UTC on 2001-09-09.
  ['since:2001-09-09 before:2001-09-10', true],
  ['since:1:16 before:01:17', true],
  ['since:01:17', false],
  ['since:23:00', true],
  ['since:"2001-09-09 03:16+02:00" before:2001-09-09T01:17Z', true],
  ['ConnectionError: no', true],
  ['"Error: no"', true],
  ['https://example.com', true],
])('%j matches: %s', (text, expected) => {
  expect(matches(parseFilter(text, NOW))).toBe(expected);
});

test.each([
  ['qeue:emails', 'no field "qeue"'],
  ['since:yesterday', 'needs a duration'],
  ['since:2026-02-30', 'or a date'],
  ['cause:17', 'not the id of an error group'],
  ['since:15mm', 'needs a duration'],
  ['-Queue:', 'put it in quotes'],
  ['func:', 'func: needs a value'],
  ['"no route', 'is not closed'],
  ['route -', 'nothing to match'],
])('names the mistake in %j', (text, message) => {
  expect(() => parseFilter(text)).toThrow(message);
});

test('any text gives a filter or a named error, and a negated term matches the rest', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 4 }),
    fc.constantFrom(...' "\'-!:', 'since:', 'queue:', 'route', '5m'),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 8 }), (pieces) => {
      const text = pieces.join('');
      let filter;
      try {
        filter = parseFilter(text);
      } catch (error) {
        return void expect(error).toEqual(expect.any(UsageProblem));
      }
      const matched = matches(filter);
      if (/^\w[\w:]*$/.test(text)) expect(matches(parseFilter(`-${text}`))).toBe(!matched);
    }),
    { seed: 1, numRuns: 5000 },
  );
});
