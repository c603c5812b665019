// Each action is applied once by Python RQ and once by rqtop, to copies of one database.
import { inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { json } from '../../support/cli.js';
import { dump, pairsOf } from '../../support/inspect.js';
import { python, rqVersion } from '../../support/python.js';
import { startRedis } from '../../support/redis.js';
import { abandonJob, expireLeases } from '../../support/workers.js';

const MINUTE = 60;

/** Times become "now" or a number of minutes away, so that two runs a moment apart compare equal. */
async function describeDatabase(server, before) {
  const now = Date.now() / 1000;
  const facts = {};
  for (const [key, { type, value }] of Object.entries(await dump(server))) {
    const ttl = await server.client.ttl(key);
    facts[`${key} expires`] = ttl < 0 ? undefined : `in ${Math.round(ttl / (10 * MINUTE))}0m`;
    if (type === 'hash') {
      for (const [field, bytes] of Object.entries(value))
        facts[`${key} ${field}`] = describeField(bytes, before[key]?.value[field]);
    } else if (type === 'zset') {
      for (const [member, score] of pairsOf(value))
        facts[`${key} ${member}`] =
          score > 0 ? `${Math.round((score - now) / (10 * MINUTE))}0m from now` : score;
    } else {
      facts[key] = type === 'stream' ? `${value.length} results` : String(value);
    }
  }
  return facts;
}

function describeField(bytes, previous) {
  const text = (bytes[0] === 0x78 ? inflateSync(bytes) : bytes).toString('latin1');
  if (/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/.test(text)) return previous?.equals(bytes) ? text : 'now';
  // RQ reads a blank field and an absent one alike.
  return text.replace(/^Moved to FailedJobRegistry.*/, 'abandoned') || undefined;
}

/** The facts on which the two disagree, as fact: [RQ's, rqtop's]. */
async function differences(server, inPython, args) {
  const copy = await startRedis();
  for (const key of await server.client.keys('*')) {
    const [ttl, value] = [await server.client.pttl(key), await server.client.dumpBuffer(key)];
    await copy.client.restore(key, Math.max(0, ttl), value);
  }
  const before = await dump(server);
  await python(server, inPython);
  expect(await json(copy, [...args, '--yes'])).toMatchObject({ done: 1, skipped: [] });
  const [theirs, ours] = [await describeDatabase(server, before), await describeDatabase(copy, before)];
  const facts = [...new Set([...Object.keys(theirs), ...Object.keys(ours)])].filter(
    (fact) => theirs[fact] !== ours[fact],
  );
  return Object.fromEntries(facts.map((fact) => [fact, [theirs[fact], ours[fact]]]));
}

const A_YEAR = 'in 525600m';
const FAILED = `q.enqueue(tasks.fail, job_id='j', meta={'a': 1}); burst(); q.enqueue(tasks.add, 1, 2, job_id='other')`;
const WAITING = {
  pending: `[q.enqueue(tasks.add, 1, 2, job_id=id) for id in ('before', 'j', 'after')]`,
  scheduled: `q.enqueue_in(timedelta(hours=1), tasks.add, 1, 2, job_id='j')`,
  deferred: `q.enqueue(tasks.add, 1, 2, job_id='j', depends_on=q.enqueue(tasks.add, 1, 2, job_id='parent'))`,
  'depended on': `q.enqueue(tasks.add, 1, 2, job_id='child', depends_on=q.enqueue(tasks.add, 1, 2, job_id='j'))`,
};

test.each([
  ['back', 'False', []],
  ['front', 'True', ['--at-front']],
])('requeue to the %s differs only in clearing the failure TTL', async (_, atFront, flags) => {
  const server = await startRedis();
  await python(server, FAILED);
  expect(
    await differences(server, `fetch('j').requeue(at_front=${atFront})`, ['requeue', 'j', ...flags]),
  ).toEqual({ 'rq:job:j expires': [A_YEAR, undefined] });
});

test("requeue of a job with a ttl of its own is RQ's", async () => {
  const server = await startRedis();
  await python(server, `q.enqueue(tasks.fail, job_id='j', ttl=3600); burst()`);
  expect(await differences(server, `fetch('j').requeue()`, ['requeue', 'j'])).toEqual({});
});

/** rqtop also unlinks a deferred job from its parents, so that none of them can release it. */
function unlinking(state) {
  return state === 'deferred' ? { 'rq:job:parent:dependents': ['j', undefined] } : {};
}

test.each(Object.entries({ ...WAITING, failed: FAILED }))(
  "cancel of a %s job is RQ's",
  async (state, setup) => {
    const server = await startRedis();
    await python(server, setup);
    expect(await differences(server, `fetch('j').cancel()`, ['cancel', 'j'])).toEqual(unlinking(state));
  },
);

test.each(Object.entries({ ...WAITING, canceled: `q.enqueue(tasks.add, 1, 2, job_id='j').cancel()` }))(
  "delete of a %s job is RQ's",
  async (state, setup) => {
    const server = await startRedis();
    await python(server, setup);
    expect(await differences(server, `fetch('j').delete()`, ['delete', 'j'])).toEqual(unlinking(state));
  },
);

test.each([
  ['failed', FAILED],
  ['finished', `q.enqueue(tasks.add, 1, 2, job_id='j'); burst()`],
])('delete of a %s job differs only in removing its results', async (_, setup) => {
  const server = await startRedis();
  await python(server, setup);
  const found = await differences(server, `fetch('j').delete()`, ['delete', 'j']);
  expect(except(found, /^rq:results:j expires/)).toEqual({ 'rq:results:j': ['1 results', undefined] });
});

function except(found, pattern) {
  return Object.fromEntries(Object.entries(found).filter(([fact]) => !pattern.test(fact)));
}

async function reclaimDifferences(options, more = '') {
  const server = await startRedis();
  const worker = await abandonJob(server, 'j', options);
  if (more) await python(server, more);
  // What expires by itself along with the lease.
  await expireLeases(server);
  await server.client.del(
    `rq:worker:${worker}`,
    `rq:worker:${worker}:executions`,
    'rq:executions:j',
    ...(await server.client.keys('rq:execution:*')),
  );
  return differences(server, `StartedJobRegistry(queue=q).cleanup()`, ['reclaim']);
}

test.each([
  ['at once', 'retry=Retry(max=3)'],
  ['after an interval', 'retry=Retry(max=2, interval=[3600, 7200])'],
])("reclaim of a job that retries %s is RQ's", async (_, options) => {
  expect(await reclaimDifferences(options)).toEqual({});
});

/** rqtop writes the reason both to the hash and to the stream, so that any release can read it. RQ writes one. */
function expectOnlyTheReason(found) {
  const inStream = { 'rq:results:j': [undefined, '1 results'] };
  const inHash = { 'rq:job:j exc_info': [undefined, 'abandoned'] };
  expect([inStream, inHash]).toContainEqual(except(found, /^rq:results:j expires/));
}

test.each(['', 'failure_ttl=3600', 'failure_ttl=-1'])(
  'reclaim of a job with no retries (%s) differs only in where the reason is',
  async (options) => {
    expectOnlyTheReason(await reclaimDifferences(options));
  },
);

test('reclaim releases the dependents that allow failure, as RQ 2 does', async () => {
  const dependents = `
    q.enqueue(tasks.add, 1, 2, job_id='lenient', depends_on=Dependency(jobs=['j'], allow_failure=True))
    q.enqueue(tasks.add, 1, 2, job_id='strict', depends_on='j')`;
  const found = await reclaimDifferences('', dependents);
  const released = {
    'rq:queue:default': [undefined, 'lenient'],
    'rq:job:lenient status': ['deferred', 'queued'],
    'rq:job:lenient enqueued_at': [undefined, 'now'],
    'rq:job:j:dependents': ['lenient,strict', 'strict'],
    'rq:deferred:default lenient': [expect.any(String), undefined],
  };
  const [major] = await rqVersion();
  expect(except(found, /^rq:results:j|^rq:job:j exc_info/)).toEqual(major < 2 ? released : {});
});
