import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LIMITS } from '../../../src/model/limits.js';
import { findCauses, variantsOfCause } from '../../../src/monitor/errors/causes.js';
import { Variants } from '../../../src/monitor/errors/variants.js';
import { parseFailure } from '../../../src/python/traceback.js';
import { range, traceback } from '../../support/seed.js';

const CHAIN = '\nThe above exception was the direct cause of the following exception:\n\n';
const NAMES = [
  'Ann Lee',
  'Søren Öztürk',
  'Bo',
  'Maria del Mar Ruiz',
  'Emeka Obi',
  'Yuki Sato',
  'Li Wei',
  'Tom Hart',
];
const WORDS = ['river', 'lamp', 'oak', 'garden', 'wool', 'north', 'linen'];

/** Each failure's cause. A failure is a traceback, or one with its job's function. */
function causeOfEach(failures) {
  const variants = new Variants();
  const tags = failures.map((failure) => {
    const [trace, func = 'tasks.send_mail'] = [failure].flat();
    return variants.of({ func, failure: parseFailure(trace, func) });
  });
  const causes = findCauses(variants);
  return { each: tags.map((tag) => causes.get(tag)), causes };
}
const causesOf = (failures) => [...new Set(causeOfEach(failures).each)];
const traces = (errors) => errors.map((error) => traceback(`E: ${error}`));
const messagesOf = (...errors) => causesOf(traces(errors)).map(({ message }) => message);
const tenOfEach = (...makers) => makers.flatMap((make) => range(10, make));

test.each([
  ['user 17 not found', 'user 4 not found', 'user <*> not found'],
  ['user 404 not found', 'user 4 not found', 'user <*> not found'],
  ['10.0.0.1:5432 refused (code 111).', 'db-2.internal:5432 refused (code 111).', '<*> refused (code 111).'],
  ['<Foo at 0x7f3a>', '<Foo at 0x7fbb>', '<Foo at <*>>'],
  ['job deadbeef lost', 'job 9c1f02aa-0000 lost', 'job <*> lost'],
  ['to ann@example.com', 'to bo@example.org', 'to <*>'],
  ['no file /srv/a.png', 'no file /srv/b/c.png', 'no file <*>'],
  ['customer cus_AbCdEfGh', 'customer cus_9bCdEfGh', 'customer <*>'],
  ['bad rows [1, 2, 3]', 'bad rows [4]', 'bad rows [<*>]'],
  ['{"cached": true}', '{"cached": null}', '{"cached": <*>}'],
  ['订单17支付失败', '订单4支付失败', '订单<*>支付失败'],
  ["can't reach 1, won't retry", "can't reach 2, won't retry", "can't reach <*>, won't retry"],
])('%j and %j are one cause', (first, second, folded) => {
  expect(messagesOf(first, second)).toEqual([folded]);
});

test.each([
  ['connection refused', 'connection reset'],
  ["'sku'", "'price'"],
  ['gateway said 429 for order N', 'gateway said 404 for order N'],
  [
    "Client error '429 Too Many Requests' for url 'http://a/N'",
    "Client error '404 Not Found' for url 'http://a/N'",
  ],
  ["{'uN@example.com': (451, b'later')}", "{'uN@example.com': (550, b'later')}"],
  ['[Errno 13] no: /srv/N', '[Errno 28] no: /srv/N'],
  [
    "Command 'convert N' returned non-zero exit status 1.",
    "Command 'convert N' returned non-zero exit status 137.",
  ],
  ['(1205, "in table N")', '(1213, "in table N")'],
  ['ORA-00942 at N', 'ORA-01017 at N'],
  ['订单N支付失败：余额不足', '订单N支付失败：卡已过期'],
  [
    '1 validation error for Order\nquantity\n  not an integer',
    '1 validation error for Order\ncurrency\n  required',
  ],
])('%j and %j are two', (...errors) => {
  expect(
    messagesOf(...tenOfEach(...errors.map((error) => (index) => error.replace(/N(?![a-z])/, index)))),
  ).toHaveLength(2);
});

test.each([
  ['no token for user <*>', NAMES],
  ['cannot index <*> today', WORDS],
  ['no key <*>', ["'a b'", '"c d"', "'e f'"]],
  ['no report for <*>', ['January', 'March', 'May', 'June', 'October']],
  ['GET https://<*> failed', WORDS.map((word) => `api.${word}.example`)],
  [
    '<*>さんの保険者が登録されていません',
    ['鈴木健一', '渡辺花子', '伊藤翔', '鈴木美咲', '林太郎', '長谷川健一'],
  ],
  [
    '<*> has no hours on the rota today',
    ["Mei O'Neill", 'Jan van der Berg', 'Bo', 'Ann Lee', 'Luis de Souza'],
  ],
  ['用户<*>不存在', ['张三', '李四', '王五', '赵六', '孙七', '周八', '欧阳修']],
])('what varies freely in %j is a value', (pattern, values) => {
  expect(messagesOf(...values.map((value) => pattern.replace('<*>', value)))).toEqual([pattern]);
});

test('a value that varies beside a word that does not leaves two causes', () => {
  const errors = ['Invoice', 'Template'].flatMap((kind) =>
    WORDS.map((word) => `'${kind}' '${word}' not found`),
  );
  expect(messagesOf(...errors)).toEqual(["'Invoice' <*> not found", "'Template' <*> not found"]);
});

test('different sentences from one line stay apart, however many', () => {
  const sentences = WORDS.map((word, index) => `${word} ${WORDS.at(-index)} is ${WORDS.at(index - 3)}`);
  expect(messagesOf(...tenOfEach(...sentences.map((text) => () => text)))).toHaveLength(WORDS.length);
});

test('another function, another line of code or another root make two', () => {
  const trace = traceback('E: x');
  expect(
    causesOf([
      [trace, 'f0'],
      [trace, 'f1'],
    ]),
  ).toHaveLength(2);
  expect(causesOf([trace, trace.replace('deliver()', 'render()')])).toHaveLength(2);
  const chained = (root) => traceback(root) + CHAIN + trace;
  expect(
    causesOf(['KeyError: 1', 'OSError: 1', 'OSError: HTTP 503', 'OSError: HTTP 401'].map(chained)),
  ).toHaveLength(4);
});

test('a deploy that moves the code, and a timeout that strikes anywhere, make one', () => {
  const trace = traceback('E: x');
  expect(
    causesOf([trace, trace.replace('/srv/app', '/srv/next').replace('line 12', 'line 40')]),
  ).toHaveLength(1);
  const timeout = 'rq.timeouts.JobTimeoutException: Task exceeded maximum timeout value (180 seconds)';
  expect(causesOf([traceback(timeout, 'a'), traceback(timeout, 'b')])).toHaveLength(1);
});

test('rq#1041, rq#1517, rq#1720: work-horses that die of three signals are three causes, by name', () => {
  const deaths = ['9 (signal 9); ', '11 (signal 11); ', '134)'].map(
    (status) => `Work-horse terminated unexpectedly; waitpid returned ${status}`,
  );
  expect(causesOf(deaths).map(({ message }) => message.split(':')[0])).toEqual([
    'SIGKILL (often out of memory)',
    'SIGSEGV',
    'SIGABRT',
  ]);
});

test('an outage of one server is one cause across functions; the same bug in each is not', () => {
  const inEach = (error) => range(10, (index) => [traceback(error(index), `f${index}`), `tasks.f${index}`]);
  expect(
    causesOf(inEach((index) => `ConnectionError: ${index < 6 ? 'db-1:5432' : 'cache-1:6379'} refused`)),
  ).toHaveLength(2);
  expect(causesOf(inEach(() => "KeyError: 'total'"))).toHaveLength(10);
});

test('the causes and their ids do not depend on the order of reading', () => {
  const errors = [
    ...NAMES.map((name) => `no token for ${name}`),
    ...WORDS.map((word) => `${word} is 503`),
    "'sku'",
    "'price'",
    'a 1',
    'a 2',
  ];
  const byError = (order) =>
    Object.fromEntries(causeOfEach(traces(order)).each.map((cause, index) => [order[index], cause]));
  fc.assert(
    fc.property(fc.shuffledSubarray(errors, { minLength: errors.length }), (order) => {
      expect(byError(order)).toEqual(byError(errors));
    }),
    { seed: 1, numRuns: 50 },
  );
});

test('an id still selects the last jobs of its cause', () => {
  const errors = traces([...NAMES.map((name) => `no token for user ${name}`), 'other']);
  const [{ id }] = causesOf(errors);
  expect(variantsOfCause(causeOfEach([errors[0], errors.at(-1)]).causes, id).size).toBe(1);
});

test('messages that never repeat make a bounded number of groups, and do not swallow one that does', () => {
  const word = (index) => [...index.toString()].map((digit) => 'ghijklmnop'[digit]).join('');
  const noise = range(LIMITS.errorVariants + 500, word);
  const { each } = causeOfEach(traces([...noise, ...range(300, () => 'the disk is full')]));
  expect([...new Set(each)].map(({ message }) => message)).toEqual(['<*>', 'the disk is full']);
  expect(each.filter(({ message }) => message !== '<*>')).toHaveLength(300);
});

test("the application is the job's own package, even among the installed ones", () => {
  const frame = (path, name) =>
    `  File "/srv/shop/venv/lib/python3.11/site-packages/${path}", line 1, in ${name}\n    go()\n`;
  const trace = `Traceback (most recent call last):\n${frame('rq/job.py', 'perform')}${frame('shop/mail.py', 'send')}${frame('smtp/client.py', 'connect')}E: x`;
  for (const func of ['shop.mail.send', '']) expect(parseFailure(trace, func).frame.function).toBe('send');
});
