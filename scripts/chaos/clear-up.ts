// What an operator does when the faults are over: gets every job that is left to run.
import { setTimeout as sleep } from 'node:timers/promises';
import { placesOfJobs } from '../../test/support/inspect.js';
import { seconds } from '../../test/support/seed.js';
import { historiesOf } from './histories.js';
import { readRedisLog } from './redis-log.js';
import { ALL_QUEUES } from './stage.js';

const HUNG_MS = 20_000;
const ROUNDS = 12;

export async function pendingCount({ client }) {
  const lengths = await Promise.all(ALL_QUEUES.map((queue) => client.llen(`rq:queue:${queue}`)));
  return lengths.reduce((total, length) => total + length);
}

/** RQ's own workers can hang after a fault. Then all are restarted, which is one more fault. */
export async function untilWorked({ events }, fleet, condition) {
  let [count, movedAt] = [0, performance.now()];
  while (!(await condition())) {
    if (events().length > count) [count, movedAt] = [events().length, performance.now()];
    if (performance.now() - movedAt > HUNG_MS) {
      console.error('No worker has moved for a while: restarting them all.');
      fleet.restart();
      movedAt = performance.now();
    }
    await sleep(20);
  }
}

/** Waits until the queues are empty, and no live worker is busy. */
export async function untilQuiet(stage, fleet) {
  const isBusy = async ({ name }) => (await stage.client.hget(`rq:worker:${name}`, 'state')) === 'busy';
  let quietLooks = 0;
  await untilWorked(stage, fleet, async () => {
    const busy =
      (await pendingCount(stage)) > 0 || (await Promise.all(fleet.live().map(isBusy))).includes(true);
    quietLooks = busy ? 0 : quietLooks + 1;
    return quietLooks >= 10;
  });
}

/** Stands in for the minutes in which the leases of dead workers run out, and RQ's maintenance comes. */
async function letTimePass({ client, staged }, fleet, producer) {
  await fleet.lapseDead();
  for (const queue of ALL_QUEUES) {
    for (const member of await client.zrange(`rq:wip:${queue}`, 0, -1))
      await staged()
        .zadd(`rq:wip:${queue}`, 'XX', seconds(-600), member)
        .del(`rq:execution:${member}`)
        .exec();
    for (const id of await client.lrange(`rq:queue:${queue}:intermediate`, 0, -1))
      await client.set(`rq:queue:${queue}:intermediate:first_seen:${id}`, seconds(-70));
    await client.del(`rq:clean_registries:${queue}`);
    // After 2.10, a worker that is disturbed as it queues a dependent leaves that to maintenance.
    if (await client.exists(`rq:ready:${queue}`)) await producer.cleanUp(queue, 'ready_job_registry');
  }
}

/** `unreported` are the jobs in no list that `doctor --deep` has missed. */
export async function clearUp(stage, fleet, producer, { run }) {
  const unreported = new Set();
  const jobsIn = (state) => run(['jobs', '--state', state, '--limit', '0']);
  const idsIn = async (state) => (await jobsIn(state)).map(({ id }) => id);

  for (let round = 0; round < ROUNDS; round++) {
    const logged = stage.events().length;
    const unlisted = await unlistedIds(stage);
    await letTimePass(stage, fleet, producer);
    const reported = (await run(['doctor', '--deep'])).flatMap(({ code, ids }) =>
      code === 'unlisted-jobs' ? ids : [],
    );
    // A job that has just come due is in no list too, between its pop and its lease.
    for (const id of await unlistedIds(stage))
      if (unlisted.includes(id) && !reported.includes(id)) unreported.add(id);

    const failed = await jobsIn('failed');
    const histories = historiesOf(await readRedisLog(stage));
    // rqtop's warning about result_ttl=0 asks the operator to check the application's own records. This is that check.
    const hasSucceeded = (id) => histories.get(id).entries.some(({ ended }) => ended === 'success');
    const isKnownDone = (job) => job.function === 'chaos_jobs.fire_and_forget' && hasSucceeded(job.id);
    const waiting = [
      ...reported,
      ...(await idsIn('scheduled')),
      ...failed.filter((job) => !isKnownDone(job)).map(({ id }) => id),
    ];
    const reports = [
      await run(['reclaim', '--requeue', '--yes']),
      await run(['release', '--all', '--yes']),
      waiting.length > 0 && (await run(['requeue', '-', '--yes'], { input: waiting.join('\n') })),
    ];
    // rqtop skips a lost job with result_ttl=0. The operator forces only the jobs that have not succeeded.
    const unfinished = (reports[2]?.skipped ?? [])
      .filter(({ reason }) => reason.includes('result_ttl=0'))
      .map(({ id }) => id)
      .filter((id) => !hasSucceeded(id));
    if (unfinished.length > 0) reports.push(await run(['requeue', ...unfinished, '--force', '--yes']));
    const isIdle = !reports.some((report) => report.done > 0) && (await idsIn('scheduled')).length === 0;
    await untilQuiet(stage, fleet);
    // A job that came due during this round may have failed since.
    if (isIdle && stage.events().length === logged) break;
  }
  const blocked = (await jobsIn('deferred')).filter(({ note }) =>
    /blocked by|none released|waits for deferred/.test(note),
  );
  return {
    unreported: [...unreported],
    stillStarted: await idsIn('started'),
    blocked: new Set(blocked.map(({ id }) => id)),
  };
}

async function unlistedIds(stage) {
  const ids = (await stage.client.keys('rq:job:j*'))
    .map((key) => key.slice('rq:job:'.length))
    .filter((id) => !id.includes(':'));
  const look = async (candidates) => {
    const statuses = await Promise.all(candidates.map((id) => stage.client.hget(`rq:job:${id}`, 'status')));
    const places = await placesOfJobs(stage.server);
    return candidates.filter((id, index) => !places[id] && ![null, 'finished'].includes(statuses[index]));
  };
  // The scheduler may still be moving one.
  return look(await look(ids));
}
