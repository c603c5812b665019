import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../../src/model/limits.js';
import { FailureIndex } from '../../../src/monitor/errors/failure-index.js';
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

/** Finds each failure's variant and row. A failure is a traceback, or a traceback with its job's function. */
function causeOfEach(failures) {
  const index = new FailureIndex(false);
  const tags = failures.map((failure) => {
    const [trace, func = 'tasks.send_mail'] = [failure].flat();
    return index.add({ func, failure: parseFailure(trace, func) });
  });
  const found = tags.map(({ wording }) => index.causes.get(wording));
  return {
    each: found.map(({ variant }) => variant),
    rows: [...new Set(found.map(({ row }) => row))],
    countOf: (id) => tags.filter(index.testFor(id)).length,
  };
}
const causesOf = (failures) => [...new Set(causeOfEach(failures).each)];
const rowsOf = (failures) => causeOfEach(failures).rows;
const traces = (errors) => errors.map((error) => traceback(`E: ${error}`));
const messagesOf = (...errors) => causesOf(traces(errors)).map(({ message }) => message);
const tenOfEach = (...makers) => makers.flatMap((make) => range(10, make));

test.each([
  ['user 17 not found', 'user 4 not found', 'user <*> not found'],
  ['order ABCDE5 failed', 'order A1F3B2 failed', 'order <*> failed'],
  ['user 404 not found', 'user 4 not found', 'user <*> not found'],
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
  ['column "email" does not exist', 'column "phone" does not exist'],
  ['column address_line1 does not exist', 'column address_line2 does not exist'],
  ["'S3_BUCKET' is not set", "'S3_REGION' is not set"],
  ['10.0.0.1:5432: connection refused', '10.0.0.2:5432: connection refused'],
  ['could not connect to db-1:5432', 'could not connect to db-2:5432'],
  [
    '401 Client Error: Unauthorized for url: http://a/N',
    '429 Client Error: Too Many Requests for url: http://a/N',
  ],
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

test('another line of code or another root makes two', () => {
  const trace = traceback('E: x');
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
  const { countOf } = causeOfEach([errors[0], errors.at(-1)]);
  expect([countOf(causesOf(errors)[0].id), countOf(rowsOf(errors)[0].id)]).toEqual([1, 1]);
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

/** Builds a traceback from frames, each given as "file function source". */
function through(frames, error) {
  const lines = frames.map((frame) => {
    const [file, name, ...source] = frame.split(' ');
    const place = `  File "${file}", line 7${name ? `, in ${name}` : ''}\n`;
    return source.length > 0 ? `${place}    ${source.join(' ')}\n` : place;
  });
  return `Traceback (most recent call last):\n${lines.join('')}${error}\n`;
}
const DURING = '\nDuring handling of the above exception, another exception occurred:\n\n';
const LIBRARY = '/venv/lib/python3.11/site-packages/urllib3/connection.py connect sock.connect(address)';
const PEOPLE = [...NAMES, 'Анна Каренина', '山田 太郎', 'محمد بن علي', "Jean-Luc d'Arcy", 'ana de armas'];
const TITLES = [
  'Yoga',
  'The Art of the Fugue',
  'Intro to Wine, Part Two',
  "Kids' Swim",
  '茶道入門',
  'Salsa y bachata',
];
const FIELDS = ['email', 'name', 'phone', 'zip code', 'birthday'];
const someFields = (index) => {
  const chosen = FIELDS.filter((_, bit) => (((index * 7) % 31) + 1) & (1 << bit));
  return index % 2 ? chosen.reverse() : chosen;
};

describe.each([12, 40, 400])('with %i failures, one fault is one row', (count) => {
  test.each([
    [
      'names and titles',
      (n) => `${PEOPLE[n % 13]} cannot book ${JSON.stringify(TITLES[n % 6])}: it is taken`,
    ],
    [
      'Chinese',
      (n) =>
        `无法为${['张三', '欧阳修', '李四', '司马相如', '王小明'][n % 5]}预订${['瑜伽', '茶道入门', '游泳课'][n % 3]}：名额已满，请稍后再试`,
    ],
    [
      'Thai',
      (n) =>
        `ไม่พบที่อยู่สำหรับจัดส่งของลูกค้า${['สมชาย', 'มาลี', 'ประเสริฐ', 'นก', 'วิไล', 'ธนา', 'กิตติ', 'ฝน'][n % 8]}ในระบบ`,
    ],
    ['a list of fields', (n) => `invalid fields: ${someFields(n).join(', ')}`],
    [
      'a list of fields in the singular or plural',
      (n) =>
        `order ${n} lacks the required field${someFields(n).length > 1 ? 's' : ''} ${someFields(n).join(', ')}`,
    ],
    [
      'a dict of fields',
      (n) =>
        `{${someFields(n)
          .map((field) => `'${field}': ['This field is required.']`)
          .join(', ')}}`,
    ],
    ['a quoted character', (n) => `invalid character '${'é€ü—'[n % 4]}' in the label at position ${n}`],
    [
      'a quoted date',
      (n) =>
        `time data '${['3 March', 'tomorrow', '12/31/24', 'next week', 'n/a'][n % 5]}' does not match format '%Y-%m-%d'`,
    ],
    [
      'a quoted entity',
      (n) => `Entity '${['nbsp', 'copy', 'eacute', 'mdash'][n % 4]}' not defined, line ${n}, column 9`,
    ],
  ])('although its messages have %s', (_, message) => {
    expect(rowsOf(traces(range(count, message)))).toHaveLength(1);
  });
});

test('a value that differs from job to job makes no variant', () => {
  const errors = range(
    26,
    (n) => `${PEOPLE[n % 13]} cannot book ${JSON.stringify(TITLES[n % 6])}: it is taken`,
  );
  expect(messagesOf(...errors)).toEqual(['<*> cannot book "<*>": it is taken']);
  expect(messagesOf(...range(60, (n) => `invalid fields: ${someFields(n).join(', ')}`))).toHaveLength(1);
});

test('one line of a helper is one row, under any function and through a dispatcher', () => {
  const helper = '/app/money.py convert return RATES[currency]';
  const failures = [
    [through(['/app/a.py bill convert(x)', helper], "KeyError: 'XAU'"), 'a.bill'],
    [through(['/app/b.py refund convert(y)', helper], "KeyError: 'XAU'"), 'b.refund'],
    [
      through(['/app/run.py dispatch fn()', '/app/a.py bill convert(x)', helper], "KeyError: 'XAU'"),
      'run.dispatch',
    ],
  ];
  expect([rowsOf(failures).length, causesOf(failures).length]).toEqual([1, 1]);
});

test('one host that is down is one row, whoever calls it and however they wrap the error', () => {
  const down = (caller, host) =>
    through([LIBRARY], 'ConnectionRefusedError: [Errno 111] Connection refused') +
    DURING +
    through(
      [`/app/${caller}.py ${caller} get(url)`, LIBRARY],
      `ConnectionError: Pool(host='${host}', port=443): Max retries`,
    );
  const wrapped = (host) =>
    down('pay', host) + CHAIN + through(['/app/pay.py pay raise Declined() from error'], 'Declined: no');
  const failures = [
    ...['a', 'b', 'c'].map((caller) => down(caller, 'tax')),
    wrapped('tax'),
    down('a', 'geo'),
  ];
  const { each, rows } = causeOfEach(failures);
  expect([rows.length, new Set(each.slice(0, 4)).size]).toEqual([2, 1]);
  const atOneLine = causeOfEach([down('pay', 'tax'), wrapped('tax'), down('pay', 'geo')]).each;
  expect([atOneLine[0] === atOneLine[1], atOneLine[0] === atOneLine[2]]).toEqual([true, false]);
});

test('an error that the application handled is not the root of the next error', () => {
  const miss = through(['/app/a.py load return cache[key]'], "KeyError: 'a'") + DURING;
  const direct = through(
    ['/app/a.py load return fetch(key)', '/app/db.py fetch row.total()'],
    'TypeError: no',
  );
  expect(rowsOf([miss + direct, direct, miss + traceback('OSError: full')])).toHaveLength(2);
});

test.each([
  ['a fixed message', () => 'the card was declined'],
  ['a message with names', (n) => `the card of ${PEOPLE[n % 13]} was declined`],
])('a cause of two jobs stays apart from a cause of 300 with %s, on the same line', (_, message) => {
  const { each } = causeOfEach(traces([...range(300, message), 'the card is stolen', 'the card is stolen']));
  expect([new Set(each.slice(0, 300)).size, new Set(each).size]).toEqual([1, 2]);
});

test('timeouts of different work are different rows', () => {
  const timeout = traceback(
    'rq.timeouts.JobTimeoutException: Task exceeded maximum timeout value (5 seconds)',
  );
  expect(rowsOf(['a.report', 'a.report', 'a.export'].map((func) => [timeout, func]))).toHaveLength(2);
});

test('similar messages are variants of one row, and each id selects its own jobs', () => {
  const errors = [
    ...range(5, () => 'column "email" does not exist'),
    ...range(3, () => 'column "phone" does not exist'),
  ];
  const { each, rows, countOf } = causeOfEach(traces(errors));
  expect(rows).toMatchObject([{ message: 'column <*> does not exist' }]);
  expect([rows[0], each[0], each[7]].map(({ id }) => countOf(id))).toEqual([8, 5, 3]);
  const rest = causeOfEach(traces(errors.slice(5)));
  expect([rows[0], each[0], each[7]].map(({ id }) => rest.countOf(id))).toEqual([3, 0, 3]);
});

test.each([
  [
    'lxml',
    [
      'src/lxml/etree.pyx lxml.etree.fromstring',
      'src/lxml/parser.pxi lxml.etree._raiseParseError',
      '<string>',
    ],
  ],
  ['the file that a parser reads', ['src/lxml/etree.pyx lxml.etree.parse', '/data/feed.xml']],
  ['a compiled module', ['pydantic/main.py pydantic.main.BaseModel.__init__']],
  ['generated code', ['<string> __init__']],
  ['a template', ['<template> top-level']],
  [
    'a helper that only raises',
    ['/apps/frappe/__init__.py throw msgprint(', '/apps/frappe/__init__.py msgprint raise e'],
  ],
])("the place is the application's own line, not %s", (_, inner) => {
  const trace = through(['/app/jobs.py run work()', '/app/jobs.py work step()', ...inner], 'E: x');
  expect(parseFailure(trace, 'jobs.run').frame).toMatchObject({ function: 'work', source: 'step()' });
});
