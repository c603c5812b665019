// One chaos run: rounds of jobs, faults and scenes, then the clearing up that an operator would do, then the verdict.
import { setTimeout as sleep } from 'node:timers/promises';
import { python, rqVersion } from '../../test/support/python.js';
import { clearUp, pendingCount, untilQuiet, untilWorked } from './clear-up.js';
import { faultsOf } from './faults.js';
import { startFleet } from './fleet.js';
import { historiesOf } from './histories.js';
import { operatorsOf, reportsOf } from './operators.js';
import { readRedisLog } from './redis-log.js';
import { scenesOf } from './scenes.js';
import { dice, setStage } from './stage.js';
import { judge } from './verdict.js';
import { startProducer } from './workload.js';

const BACKLOG = 100;

/** `program` is the build to try; with none, this is a control run. `found` lists the jobs of each broken promise. */
export async function runChaos({ jobs, faults, seed, program, onStep = () => undefined }) {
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
  const scenes = program ? Object.entries(scenesOf(stage, fleet, producer, operators)) : [];
  await operators.begin();

  let played = 0;
  for (let round = 0; round < faults; round++) {
    await producer.mixed(Math.max(20, Math.ceil((jobs - producer.ids.length) / (faults - round))));
    await sleep(roll.between(0, 300));
    // Each kind comes once before any comes again.
    const [name, strike] = round < kinds.length ? kinds[round] : roll.pick(kinds);
    onStep(`${round + 1} of ${faults}: ${name}`);
    await strike();
    await fleet.untilComplete();
    if (roll.chance(60)) await fleet.lapseDead();
    // The scenes are spread evenly over the run.
    for (; played < Math.floor((scenes.length * (round + 1)) / faults); played++) {
      onStep(`Scene: ${scenes[played][0]}`);
      await scenes[played][1]();
    }
    await untilWorked(stage, fleet, async () => (await pendingCount(stage)) < BACKLOG);
  }
  // A scheduler with a slow clock would move the last scheduled jobs minutes late.
  const scheduler = Object.assign(fleet.slots.at(-1), { clockOffset: undefined });
  scheduler.child.kill('SIGKILL');
  await operators.end();
  await untilQuiet(stage, fleet);

  const {
    blocked,
    unreported = [],
    stillStarted = [],
  } = program ? await clearUp(stage, fleet, producer, operators) : {};
  const events = stage.events();
  const histories = historiesOf(await readRedisLog(stage));
  // In a control run nobody clears up, so a job may stay wherever it is.
  const isBlocked = (id) => blocked?.has(id) ?? true;
  const { found, byRq } = judge({
    ids: producer.ids,
    histories,
    events,
    reports: reportsOf(operators),
    isBlocked,
  });
  return {
    rq: (await rqVersion()).join('.'),
    jobs: producer.ids.length,
    runs: events.filter(({ event }) => event === 'begin').length,
    writes: tally(operators.audit()),
    mishaps: operators.mishaps(),
    byRq,
    found: { ...found, unreported, stillStarted, crashes: operators.crashes },
    story: (id) => [
      ...(histories.get(id)?.story ?? []),
      ...[
        ...events.filter((event) => event.id === id),
        ...operators.audit().filter(({ ids }) => ids.includes(id)),
      ].map((line) => describe(line, id)),
    ],
  };
}

function describe({ event, run, at, overlaps, text, action, time, outcome }, id) {
  if (text !== undefined) return `error of ${run}: ${text}`;
  if (event) return `${event} of ${run} at ${Math.round(at)} ms${overlaps ? ', overlapping' : ''}`;
  const skip = outcome.skipped?.find((other) => other.id === id);
  return `${time} ${action}: ${skip?.reason ?? outcome.unknown ?? outcome.refused ?? Object.keys(outcome.effects).join('; ')}`;
}

function tally(audit) {
  const totals = {};
  for (const { action, outcome } of audit) totals[action] = (totals[action] ?? 0) + (outcome.done ?? 0);
  return totals;
}
