import { expect, test } from 'vitest';
import { maskSecrets } from '../../src/util/secrets.js';

test.each([
  ["send(to='a', smtp_password='hun\\'ter', n=1)", "send(to='a', smtp_password=***, n=1)"],
  ["{'Authorization': 'Bearer abc', 'Accept': 'x'}", "{'Authorization': ***, 'Accept': 'x'}"],
  ["[('X-Api-Key', 'abc'), ('a', 'b')]", "[('X-Api-Key', ***), ('a', 'b')]"],
  ['{"clientSecret": "abc", "pin_key": 1234}', '{"clientSecret": ***, "pin_key": ***}'],
  ["f(credentials={'user': 'a', 'pw': 'b'}, n=1)", 'f(credentials=***, n=1)'],
  ["f(smtp={'host': 'a', 'password': 'cut sho...)", "f(smtp={'host': 'a', 'password': ***"],
  ['postgres://app:p@ss@db:5432/x', 'postgres://app:***@db:5432/x'],
  ['postgres://app:Ab3/xY9+q@db/x', 'postgres://app:***@db/x'],
  ["f(tokens=['a', 'b'], api_keys=('c',))", 'f(tokens=***, api_keys=***)'],
  ['mysql --password abc --user me --api-key=def', 'mysql --password *** --user me --api-key=***'],
  ["['mysql', '--password', 'abc', 'shop']", "['mysql', '--password', ***, 'shop']"],
  ["'amqp://app:cutsho...", "'amqp://app:***..."],
  ['GET https://a.example/x?access_token=abc&page=2', 'GET https://a.example/x?access_token=***&page=2'],
  ['sent Authorization: Bearer abc.def today', 'sent Authorization: *** today'],
])('%s is masked', (text, masked) => {
  expect(maskSecrets(text)).toBe(masked);
});

test.each([
  "KeyError: 'sku'",
  "Missing key: 'price'",
  'TokenError: expired',
  'psql --password --user me',
  "f(monkey='a', keyword='b', max_tokens=5, password=None)",
  'https://a.example:8080/x@y',
])('%s is left', (text) => {
  expect(maskSecrets(text)).toBe(text);
});
