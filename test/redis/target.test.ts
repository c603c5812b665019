import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveTarget } from '../../src/redis/target.js';
import { UsageProblem } from '../../src/util/problem.js';
import { python } from '../support/python.js';
import { tempFolder } from '../support/resources.js';

const resolve = (url, env = {}) => resolveTarget({ url, env });

function shownFor(url) {
  try {
    return resolve(url).label;
  } catch (error) {
    expect(error).toBeInstanceOf(UsageProblem);
    return error.message;
  }
}

test('-u, then RQ_REDIS_URL, then REDIS_URL, then the REDIS_HOST family, then localhost', () => {
  const env = {
    RQ_REDIS_URL: 'redis://rq',
    REDIS_URL: 'redis://plain',
    REDIS_HOST: 'host',
    REDIS_PORT: '7000',
    REDIS_DB: '2',
    REDIS_PASSWORD: 'pw',
    REDIS_SSL: 'True',
  };
  expect(resolve('flag:1', env)).toMatchObject({ label: 'redis://flag:1/0', password: undefined });
  expect(resolve(undefined, env).label).toBe('redis://rq:6379/0');
  expect(resolve(undefined, { ...env, RQ_REDIS_URL: '' }).label).toBe('redis://plain:6379/0');
  expect(resolve(undefined, { ...env, RQ_REDIS_URL: '', REDIS_URL: '' })).toMatchObject({
    label: 'rediss://host:7000/2',
    password: 'pw',
    tls: { verify: true },
  });
  expect(resolve(undefined).label).toBe('redis://localhost:6379/0');
});

test('reads a URL as redis-py does', async () => {
  const urls = [
    'redis://',
    'redis://host/3',
    'redis://host:7000/1?db=4',
    'redis://user:p%40ss%2Fw%3Ard@host',
    'redis://:p@ss:word@host',
    'redis://:100%@host',
    'redis://[::1]:7000/2',
    'redis://host?password=pw&username=me&socket_timeout=5',
    'redis://host/2?db=&password=a%2541&password=b#note',
    'rediss://host?ssl_cert_reqs=none',
    'unix:///run/redis.sock?db=5',
    'unix://me:pw@/run/my%20redis.sock',
  ];
  const theirs = await python(
    undefined,
    `import json; from redis.connection import parse_url; print(json.dumps([parse_url(url) for url in ${JSON.stringify(urls)}], default=str))`,
  );
  const ours = urls
    .map((url) => resolve(url))
    .map(({ addresses: [address], socketPath, db, username, password }) => ({
      ...address,
      path: socketPath,
      db,
      username,
      password,
    }));
  expect(ours).toEqual(
    theirs.map(({ host = 'localhost', port = 6379, path, db = 0, username, password }) => ({
      ...(path ? { path } : { host, port }),
      db,
      username,
      password,
    })),
  );
});

test('reads a Sentinel URL', () => {
  expect(resolve('redis+sentinel://:a@one,[::1]:5000/main/3?sentinel_password=b')).toMatchObject({
    label: 'redis+sentinel://one:26379,[::1]:5000/main/3',
    password: 'a',
    sentinel: { master: 'main', password: 'b' },
  });
});

test('--password-file wins, without its line ending', () => {
  const passwordFile = join(tempFolder(), 'password');
  writeFileSync(passwordFile, ' s3cret \r\n');
  expect(resolveTarget({ url: 'redis://:other@host', passwordFile, env: {} }).password).toBe(' s3cret ');
});

test.each([
  ['http://host', 'must start with'],
  ['redis://host:port', 'bad host or port'],
  ['redis://host:70000', 'bad host or port'],
  ['redis://host/zero', 'database number'],
  ['redis://host?sll_cert_reqs=none', 'unknown option, sll_cert_reqs'],
  ['redis://host?ssl_cert_reqs=none', 'rediss://'],
  ['rediss://host?ssl_ca_certs=/no/such/file', 'ssl_ca_certs (ENOENT)'],
  ['unix://run/redis.sock', 'full path'],
  ['redis+sentinel://host', 'name of the master'],
])('names the mistake in %s', (url, message) => {
  expect(() => resolve(url)).toThrow(message);
});

test.each([
  'redis://S3CRET@host',
  'redis://ops%3AS3CRET@host',
  'redis://host?password=abc&S3CRET',
  'unix:///x.sock&password=S3CRET',
  'unix:///:S3CRET@/x.sock',
  'redis+sentinel://host/main&password=S3CRET',
])('a password that is out of place in %s is not shown', (url) => {
  expect(shownFor(url)).not.toContain('S3CRET');
});

test('rq-dashboard#359: no part of a password is in a label or an error, however malformed the URL', () => {
  const password = fc
    .array(fc.constantFrom('Zq', '4242', ...'/?#@:%=&[] ,'), { minLength: 1, maxLength: 6 })
    .map((parts) => parts.join(''));
  const start = fc.constantFrom(
    'redis://:',
    'redis://me:',
    'rediss://me:',
    'redis:/me:',
    'me:',
    'http://:',
    'redis+sentinel://:',
    'unix://:',
  );
  fc.assert(
    fc.property(
      start,
      password,
      fc.constantFrom('@host', '@host:6379/0', '@host/name/0', '@/run/redis.sock'),
      (before, secret, after) => {
        expect(shownFor(before + secret + after)).not.toMatch(/Zq|4242/);
      },
    ),
    { seed: 1, numRuns: 20_000 },
  );
});
