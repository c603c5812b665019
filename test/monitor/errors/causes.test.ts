import { expect, test } from 'vitest';
import { LIMITS } from '../../../src/model/limits.js';
import { Causes } from '../../../src/monitor/errors/causes.js';
import { parseFailure } from '../../../src/python/traceback.js';
import { range, traceback } from '../../support/seed.js';

function causesOf(traces, func = () => 'tasks.f') {
  const causes = new Causes();
  return [
    ...new Set(traces.map((trace, index) => causes.of({ func: func(index), failure: parseFailure(trace) }))),
  ];
}
const messagesOf = (...errors) =>
  causesOf(errors.map((error) => traceback(`E: ${error}`))).map(({ message }) => message);

test.each([
  ['user 17 not found', 'user 4 not found', 'user <*> not found'],
  ["no key 'a b'", 'no key "c"', 'no key <*>'],
  ['10.0.0.1:5432 refused (code 111).', 'db-2.internal:5432 refused (code 111).', '<*> refused (code 111).'],
  ['<Foo at 0x7f3a>', '<Foo at 0x7fbb>', '<Foo at <*>>'],
  ['job deadbeef lost', 'job 9c1f02aa-0000 lost', 'job <*> lost'],
  ['to ann@example.com', 'to bo@example.org', 'to <*>'],
  ['no file /srv/a.png', 'no file /srv/b/c.png', 'no file <*>'],
  ['customer cus_AbCdEfGh', 'customer cus_9bCdEfGh', 'customer <*>'],
  ['bad rows [1, 2, 3]', 'bad rows [4]', 'bad rows [<*>]'],
  ["can't reach 1, won't retry", "can't reach 2, won't retry", "can't reach <*>, won't retry"],
])('%j and %j are one cause', (first, second, folded) => {
  expect(messagesOf(first, second)).toEqual([folded]);
});

test('other words, another function, another line of code or another root cause make two', () => {
  expect(messagesOf('connection refused', 'connection reset')).toHaveLength(2);
  const trace = traceback('E: x');
  expect(causesOf([trace, trace], (index) => `f${index}`)).toHaveLength(2);
  expect(causesOf([trace, trace.replace('deliver()', 'render()')])).toHaveLength(2);
  const chained = (root) =>
    `${traceback(root)}\nThe above exception was the direct cause of the following exception:\n\n${trace}`;
  expect(causesOf([chained('KeyError: 1'), chained('OSError: 1')])).toHaveLength(2);
});

test('a deploy that moves the code, and a timeout that strikes anywhere, make one', () => {
  const trace = traceback('E: x');
  expect(
    causesOf([trace, trace.replace('/srv/app', '/srv/next').replace('line 12', 'line 40')]),
  ).toHaveLength(1);
  const timeout = 'rq.timeouts.JobTimeoutException: Task exceeded maximum timeout value (180 seconds)';
  expect(causesOf([traceback(timeout, 'a'), traceback(timeout, 'b')])).toHaveLength(1);
});

test('messages that never repeat make a bounded number of groups', () => {
  const word = (index) => [...index.toString()].map((digit) => 'ghijklmnop'[digit]).join('');
  expect(causesOf(range(LIMITS.errorGroups + 500, (index) => `E: ${word(index)}`))).toHaveLength(
    LIMITS.errorGroups + 1,
  );
});
