// What goes wrong in a chaos run. Each fault is over when its promise resolves.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../test/support/until.js';
import { isAlive, signal } from './fleet.js';

async function pause(processes, ms, meanwhile) {
  signal(processes, 'SIGSTOP');
  await meanwhile?.();
  await sleep(ms);
  signal(processes, 'SIGCONT');
}

async function end(processes) {
  signal(processes);
  await until(() => !processes.some(isAlive));
}

function processesOf({ parent, horse }) {
  return [parent, horse];
}

export function faultsOf({ server, client }, fleet, roll) {
  const anyWorker = () => roll.pick(fleet.live().filter(({ isForScenes }) => !isForScenes));
  const pauseMs = () => roll.between(500, 3000);
  return {
    async 'Redis restarts'() {
      await server.stop();
      await server.start();
    },
    'subscriptions are cut': () => client.client('KILL', 'TYPE', 'pubsub'),
    'a worker is killed': () => end(processesOf(anyWorker())),
    'only its parent is killed': () => end([anyWorker().parent]),
    'a worker is paused': () => pause(processesOf(anyWorker()), pauseMs()),
    'only its parent is paused': () => pause([anyWorker().parent], pauseMs()),
    async 'the scheduler is paused'() {
      const { child } = fleet.slots.at(-1);
      child.kill('SIGSTOP');
      await sleep(pauseMs());
      child.kill('SIGCONT');
    },
    // With no subscription either, nothing would tell it from a dead one.
    'a worker that listens is paused past its lease'() {
      const worker = anyWorker();
      return pause(processesOf(worker), pauseMs(), async () => {
        const [, listeners] = await client.pubsub('NUMSUB', `rq:pubsub:${worker.name}`);
        if (listeners > 0) await fleet.lapse(worker.name);
      });
    },
    'a clock is off'() {
      const slot = roll.pick(fleet.slots.slice(1));
      slot.clockOffset = roll.pick(['-300', '-120', '-120', '+120', '+300']);
      const { child } = slot;
      return child.kill('SIGKILL') && once(child, 'exit');
    },
  };
}
