import { expect, test } from 'vitest';
import { maskSecrets } from '../../src/util/secrets/mask.js';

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

// The secret is put together here, so that no scanner mistakes this file for a leak.
const SECRET = 'Zq8' + 'xK2mP9vL4nR7tY1wB5cD3fG6';

test.each([
  'https://b.s3.amazonaws.com/a.pdf?X-Amz-Expires=60&X-Amz-Signature=SECRET',
  'https://a.blob.core.windows.net/c/b?sv=2022&sig=SECRET%3D',
  'https://maps.example/api?key=SECRET&q=1',
  'sent Bearer SECRET to the gateway',
  "call('Bearer SECRET')",
  'Authorization: ApiKey SECRET',
  'Authorization: Digest username="a", response="SECRET"',
  'Proxy-Authorization: AWS4-HMAC-SHA256 Credential=a/b, SignedHeaders=host, Signature=SECRET',
  'Cookie: theme=dark; sid=SECRET',
  "{'Cookie': 'a=b; sid=SECRET'}",
  "Command 'mysqldump -u root -pSECRET shop' returned non-zero exit status 2.",
  "Command '['mysqldump', '-uroot', '-pSECRET']' failed",
  'sshpass -p SECRET ssh host',
  "['redis-cli', '-a', 'SECRET']",
  'curl -u bot:SECRET https://a.example',
  'PGPASSWORD=SECRET pg_dump',
  'git clone https://SECRET@git.example/a.git',
  'https://SECRET:x-oauth-basic@git.example/a.git',
  'https://hooks.slack.com/services/T0001/B0002/SECRET',
  'https://discord.com/api/webhooks/1234/SECRET',
  'Max retries exceeded with url: /bot1234:SECRET/sendMessage',
  "verify('eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.SECRET')",
  "sign('-----BEGIN RSA PRIVATE KEY-----\\nSECRET\\nabc=\\n-----END RSA PRIVATE KEY-----')",
  '-----BEGIN PRIVATE KEY-----\nabc\nSECRET',
  ...['sk_live_', 'ghp_', 'glpat-', 'xoxb-12-', 'sk-proj-', 'AIza', 'SG.', 'whsec_'].map(
    (prefix) => `charge('${prefix}SECRET')`,
  ),
  "1 validation error for User\npassword\n  String too long [type=string_too_long, input_value='SECRET', input_type=str]",
  "1 validation error for User; login.password; Too long [type=x, input_value='SECRET', input_type=str]",
  "email\n  Field required [type=missing, input_value={'name': 'a', 'pa...SECRET'}, input_type=dict]",
  "[{'loc': ('body', 'password'), 'msg': 'short', 'input': 'SECRET'}]",
  "[SQL: INSERT INTO users (email, password_hash) VALUES (?, ?)]\n[parameters: ('a@b.example', 'SECRET')]",
  "[parameters: {'email': 'a', 'password_1': 'SECRET'}]",
  "f(stripe_key='SECRET', aws_secret_access_key='SECRET')",
  'access_token: SECRET is not valid',
  '    connect(password="SECRET")',
])('the secret in %j is masked', (text) => {
  const masked = maskSecrets(text.replaceAll('SECRET', SECRET));
  expect(masked).not.toContain(SECRET.slice(-8));
  expect(masked).toContain('***');
});

test.each([
  'upload(key=invoices/1.pdf)',
  "upload(Key='invoices/2024/1.pdf', cache_key='user:7', primary_key=12, routing_key='a.b')",
  `charge(idempotency_key='${SECRET}')`,
  "f(token_count=812, token_type='bearer', secret_name='prod/db', password_length=8)",
  '    rows = sorted(rows, key=lambda r: r.due)',
  '    token = fetch_token(user)',
  '    login(user, password=settings.db_password)',
  '    headers = {"X": f"Bearer {token}"}',
  'could not refresh access_token: connection refused',
  'Bearer authentication failed',
  'Authorization: denied for this user',
  'Invalid signature: mismatch',
  "age\n  Not an integer [type=int_parsing, input_value='ten', input_type=str]",
  "[SQL: INSERT INTO orders (id, note) VALUES (?, ?)]\n[parameters: (7, 'gift')]",
  'mysql -u root -P3306 --port 3306',
  'ssh://deploy@host/a, task-list-for-the-week, sk-learn-pipeline',
])('%j stays readable', (text) => {
  expect(maskSecrets(text)).toBe(text);
});

test.each([
  ['    password=swordfish', '    password=***'],
  ['    password = swordfish', '    password = ***'],
  ['password: correct horse', 'password: *** horse'],
  ["login(secret_id='6a174c20-f6de')", 'login(secret_id=***)'],
  ['Authorization: basic abcdef', 'Authorization: ***'],
  ['    login(user, password=password)', '    login(user, password=password)'],
  ['could not read password: connection refused', 'could not read password: connection refused'],
])('a plain word can be a secret too: %j is shown as %j', (text, shown) => {
  expect(maskSecrets(text)).toBe(shown);
});
