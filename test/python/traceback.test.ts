import fc from 'fast-check';
import { expect, test } from 'vitest';
import { classifyTrace } from '../../src/python/trace-lines.js';
import { parseFailure } from '../../src/python/traceback.js';
import { python } from '../support/python.js';

function raised(statement) {
  return python(
    undefined,
    `import json, tasks, traceback\ntry: ${statement}\nexcept BaseException: print(json.dumps(traceback.format_exc()))`,
  );
}

test('names the exception and the deepest frame, past the caret lines', async () => {
  const failure = parseFailure(await raised('tasks.lookup(7)'));
  expect(failure).toMatchObject({ type: 'KeyError', message: "'order-7'", causes: [] });
  expect(failure.frame).toMatchObject({ function: 'lookup', source: "return {}[f'order-{order}']" });
});

test('passes over library frames', async () => {
  const failure = parseFailure(await raised('json.loads("{")'));
  expect(failure).toMatchObject({ type: 'json.decoder.JSONDecodeError', frame: { file: '<string>' } });
});

test('keeps chained exceptions apart, and takes the first line of a long message', async () => {
  const text = await raised('tasks.charge(7)');
  expect(parseFailure(text)).toMatchObject({
    type: 'RuntimeError',
    message: 'could not charge order 7',
    causes: ['KeyError'],
    frame: { function: 'charge' },
  });
  const kinds = classifyTrace(text).map((line) => line.kind);
  expect(kinds.filter((kind) => ['header', 'exception', 'chain'].includes(kind))).toEqual([
    'header',
    'exception',
    'chain',
    'header',
    'exception',
  ]);
});

test('names an exception group and its members', async () => {
  expect(parseFailure(await raised('tasks.fan_out(3)'))).toMatchObject({
    type: 'ExceptionGroup',
    message: 'batch 3 failed (2 sub-exceptions)',
    causes: ['TimeoutError', 'ValueError'],
    frame: { function: 'fan_out' },
  });
});

test('is not fooled by a traceback inside a message', async () => {
  const text = await raised(
    `tasks.fail('remote said\\nTraceback (most recent call last):\\n  File "x.py", line 1, in f\\nOSError: no')`,
  );
  expect(parseFailure(text)).toMatchObject({
    type: 'ValueError',
    message: 'remote said',
    frame: { function: 'fail' },
  });
});

test('reads a JavaScript stack and its cause', () => {
  const text = [
    'GatewayError: 503',
    '    at request (/srv/node_modules/http/index.js:4:9)',
    '    at async charge (file:///srv/tasks.js:12:3)',
    '    at file:///srv/main.js:2:1',
    'Caused by: TypeError: fetch failed',
    '    at node:internal/deps/undici:1:1',
  ].join('\n');
  expect(parseFailure(text)).toMatchObject({
    type: 'GatewayError',
    message: '503',
    causes: ['TypeError'],
    frame: { function: 'charge', line: '12' },
  });
});

test.each([
  ['Moved to FailedJobRegistry at 2026-01-31 08:00:00', 'AbandonedJobError'],
  ['Moved to FailedJobRegistry, due to AbandonedJobError, at 2026-01-31', 'AbandonedJobError'],
  ['Work-horse terminated unexpectedly; waitpid returned 9 (signal 9); ', 'WorkHorseKilled'],
  ['Work-horse was terminated unexpectedly (waitpid returned 9)', 'WorkHorseKilled'],
  ['Job stopped by user, work-horse terminated.', 'Stopped'],
  ['Job was stuck in intermediate queue.', 'StuckInIntermediateQueue'],
  ['smtp: refused', 'Error'],
  ['', 'Unknown'],
])('names the failure with no traceback, %j', (text, type) => {
  expect(parseFailure(text).type).toBe(type);
});

test('any text gives a result, and loses no line', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 12 }),
    fc.constantFrom(
      '\n',
      '\n',
      'Traceback (most recent call last):',
      '  File "a.py", line 1, in f',
      '    at f (a.js:1:2)',
      '  +-+---------------- 1 ----',
      '    | ',
      'E: m',
      'Caused by: ',
      'During handling of the above exception',
    ),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      const text = pieces.join('');
      expect(parseFailure(text).type).toMatch(/\S/);
      expect(classifyTrace(text).map((line) => line.text)).toEqual(text.trimEnd().split(/\r?\n/));
    }),
    { seed: 1, numRuns: 3000 },
  );
});
