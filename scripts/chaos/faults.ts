// What goes wrong in a chaos run. Each fault is over when its promise resolves.
import { setTimeout as sleep } from 'node:timers/promises';
import { isRunning, kill } from '../../test/support/processes.js';
import { until } from '../../test/support/until.js';

async function pause(pids, ms, meanwhile) {
  for (const pid of pids) kill(pid, 'SIGSTOP');
  await meanwhile?.();
  await sleep(ms);
  for (const pid of pids) kill(pid, 'SIGCONT');
}

async function end(pids) {
  for (const pid of pids) kill(pid);
  await until(() => !pids.some(isRunning));
}

function processesOf({ pid, horse }) {
  return [...new Set([pid, horse])].filter(isRunning);
}

export function faultsOf({ server, client }, fleet, roll) {
  const anyWorker = () => roll.pick(fleet.live());
  const pauseMs = () => roll.between(500, 3000);
  return {
    async 'Redis restarts'() {
      await server.stop();
      await server.start();
    },
    'subscriptions are cut': () => client.client('KILL', 'TYPE', 'pubsub'),
    'a worker is killed': () => end(processesOf(anyWorker())),
    'only its parent is killed': () => end([anyWorker().pid]),
    'a worker is paused': () => pause(processesOf(anyWorker()), pauseMs()),
    'only its parent is paused': () => pause([anyWorker().pid], pauseMs()),
    'the scheduler is paused': () => pause([fleet.slots.at(-1).pid], pauseMs()),
    // With no subscription either, nothing would tell it from a dead one.
    'a worker that listens is paused past its lease'() {
      const worker = anyWorker();
      return pause(processesOf(worker), pauseMs(), async () => {
        const [, listeners] = await client.pubsub('NUMSUB', `rq:pubsub:${worker.name}`);
        if (listeners > 0) await fleet.lapse(worker.name);
      });
    },
    'a clock is off'() {
      const slot = roll.pick(fleet.slots);
      slot.clockOffset = roll.pick(['-300', '-120', '-120', '+120', '+300']);
      return end([slot.pid]);
    },
  };
}
