// One chaos run: rounds of jobs and faults, then the clearing up that an operator would do, then the verdict.
import { setTimeout as sleep } from 'node:timers/promises';
import { placesOfJobs } from '../../test/support/inspect.js';
import { python, rqVersion } from '../../test/support/python.js';
import { seconds } from '../../test/support/seed.js';
import { faultsOf } from './faults.js';
import { startFleet } from './fleet.js';
import { operatorsOf } from './operators.js';
import { dice, QUEUES, setStage } from './stage.js';
import { judgeRuns, withdrawal, writesByJob } from './verdict.js';
import { startProducer } from './workload.js';

const FAMILY = { size: 300, everyJobs: 2000 };
const BACKLOG = 100;
const HUNG_MS = 20_000;
const CLEARING_ROUNDS = 12;

/** `program` is the build to try; with none, this is a control run. `found` lists the jobs of each broken promise. */
export async function runChaos({ jobs, faults, seed, program, onFault = () => undefined }) {
  const stage = await setStage();
  const roll = dice(seed);
  const hasPools = await python(
    undefined,
    "import importlib.util; print(int(bool(importlib.util.find_spec('rq.worker_pool'))))",
  );
  const fleet = await startFleet(stage, hasPools);
  const producer = startProducer(stage, dice(seed + 1));
  const operators = operatorsOf(stage, program, dice(seed + 2));
  const kinds = Object.entries(faultsOf(stage, fleet, roll));
  const acting = operators.begin();

  let families = 0;
  for (let round = 0; round < faults; round++) {
    if (families * FAMILY.everyJobs <= producer.ids.length) {
      families++;
      await operators.cancelFamily(() => producer.family(FAMILY.size));
    }
    await producer.mixed(Math.max(20, Math.ceil((jobs - producer.ids.length) / (faults - round))));
    await sleep(roll.between(0, 300));
    // Each kind comes once before any comes again.
    const [name, strike] = round < kinds.length ? kinds[round] : roll.pick(kinds);
    onFault(round, name);
    await strike();
    await fleet.untilComplete();
    if (roll.chance(60)) await fleet.lapseDead();
    await untilWorked(stage, fleet, async () => (await pendingCount(stage)) < BACKLOG);
  }
  // One with a slow clock would move the last scheduled jobs minutes late.
  const scheduler = Object.assign(fleet.slots.at(-1), { clockOffset: undefined });
  scheduler.child.kill('SIGKILL');
  await operators.end();
  await acting;

  const { dropped, unreported, stillStarted } = await clearUp(stage, fleet, program && operators);
  const { client, events } = stage;
  const statuses = new Map(
    await Promise.all(producer.ids.map(async (id) => [id, await client.hget(`rq:job:${id}`, 'status')])),
  );
  const writes = writesByJob(operators.audit());
  const { ranTwiceByRq, ...broken } = judgeRuns(events(), writes, statuses);
  const blocked = program ? await blockedIds(operators) : new Set();
  const isSettled = (id) => statuses.get(id) === 'finished' || withdrawal(writes.get(id)) || blocked.has(id);
  const lost = program ? producer.ids.filter((id) => !isSettled(id)) : [];
  return {
    rq: (await rqVersion()).join('.'),
    jobs: producer.ids.length,
    faults,
    runs: events().filter(({ event }) => event === 'begin').length,
    writes: tally(operators.audit()),
    byRq: { ranTwice: ranTwiceByRq, dropped },
    found: {
      ...broken,
      lost: [...new Set([...lost, ...unreported])],
      stillStarted,
      crashes: operators.crashes,
    },
    story: (id) =>
      [...events().filter((event) => event.id === id), ...(writes.get(id) ?? [])]
        .sort((a, b) => a.at - b.at)
        .concat({ status: statuses.get(id) }),
  };
}

async function pendingCount({ client }) {
  const lengths = await Promise.all(QUEUES.map((queue) => client.llen(`rq:queue:${queue}`)));
  return lengths.reduce((total, length) => total + length);
}

/** RQ's own workers can hang after a fault. Then all are restarted, which is one more. */
async function untilWorked({ events }, fleet, condition) {
  let [count, movedAt] = [0, 0];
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

/** Until the queues are empty, and no live worker is busy. */
async function untilQuiet(stage, fleet) {
  const isBusy = async ({ name }) => (await stage.client.hget(`rq:worker:${name}`, 'state')) === 'busy';
  let quietLooks = 0;
  await untilWorked(stage, fleet, async () => {
    const busy =
      (await pendingCount(stage)) > 0 || (await Promise.all(fleet.live().map(isBusy))).includes(true);
    quietLooks = busy ? 0 : quietLooks + 1;
    return quietLooks >= 10;
  });
}

/** Stands in for the minutes in which the leases of dead workers and the grace of popped ids run out, and maintenance comes. */
async function letTimePass({ server, client }, fleet) {
  await fleet.lapseDead();
  for (const queue of QUEUES) {
    for (const member of await client.zrange(`rq:wip:${queue}`, 0, -1))
      await client
        .multi()
        .zadd(`rq:wip:${queue}`, 'XX', seconds(-600), member)
        .del(`rq:execution:${member}`)
        .exec();
    for (const id of await client.lrange(`rq:queue:${queue}:intermediate`, 0, -1))
      await client.set(`rq:queue:${queue}:intermediate:first_seen:${id}`, seconds(-70));
    await client.del(`rq:clean_registries:${queue}`);
    // After 2.10, a worker that is disturbed as it queues a dependent leaves that to maintenance.
    if (await client.exists(`rq:ready:${queue}`))
      await python(server, `Queue('${queue}', connection=r).ready_job_registry.cleanup()`);
  }
}

/** `dropped` are the jobs that were in no list: a worker of several queues drops the one that it pops as it dies. */
async function clearUp(stage, fleet, operators) {
  const [dropped, unreported] = [new Set(), []];
  const idsIn = async (state) =>
    (await operators.run(['jobs', '--state', state, '--limit', '0'])).map(({ id }) => id);
  await untilQuiet(stage, fleet);
  if (!operators) return { dropped: await unlistedIds(stage), unreported, stillStarted: [] };

  for (let round = 0; round < CLEARING_ROUNDS; round++) {
    const logged = stage.events().length;
    const unlisted = await unlistedIds(stage);
    await letTimePass(stage, fleet);
    const reported =
      (await operators.run(['doctor', '--deep'])).find(({ code }) => code === 'unlisted-jobs')?.ids ?? [];
    // A job that has just come due is in no list too, between its pop and its lease.
    for (const id of (await unlistedIds(stage)).filter((other) => unlisted.includes(other))) {
      dropped.add(id);
      if (!reported.includes(id)) unreported.push(id);
    }
    const stopped = new Set(await withdrawnIds(operators));
    const waiting = [
      ...reported,
      ...(await idsIn('scheduled')),
      ...(await idsIn('failed')),
      ...(await idsIn('canceled')),
    ].filter((id) => !stopped.has(id));
    const reports = [
      await operators.run(['reclaim', '--requeue', '--yes']),
      await operators.run(['release', '--all', '--yes']),
      waiting.length > 0 && (await operators.run(['requeue', '-', '--yes'], waiting.join('\n'))),
    ];
    const isIdle = !reports.some((report) => report.done > 0) && (await idsIn('scheduled')).length === 0;
    await untilQuiet(stage, fleet);
    // A job that came due during this round may have failed since.
    if (isIdle && stage.events().length === logged) break;
  }
  return { dropped: [...dropped], unreported, stillStarted: await idsIn('started') };
}

function withdrawnIds(operators) {
  return [...writesByJob(operators.audit())]
    .filter(([, writes]) => withdrawal(writes)?.sure)
    .map(([id]) => id);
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

/** The deferred jobs that rqtop shows as waiting in vain, or as waiting for one that does. */
async function blockedIds(operators) {
  const deferred = await operators.run(['jobs', '--state', 'deferred', '--limit', '0']);
  return new Set(
    deferred
      .filter(({ note }) => /blocked by|none released|waits for deferred/.test(note))
      .map(({ id }) => id),
  );
}

function tally(audit) {
  const totals = {};
  for (const { action, outcome } of audit) totals[action] = (totals[action] ?? 0) + (outcome.done ?? 0);
  return totals;
}
