// Situations that chance would set up too rarely. Each takes one risk on purpose, beside the rest of the run.
// A scene checks nothing itself: the verdict judges its jobs like all the others.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { range, seconds } from '../../test/support/seed.js';
import { until } from '../../test/support/until.js';
import { SCENE_QUEUE } from './stage.js';

const FAMILY_SIZE = 300;
/** The scripts treat a list of over 100 entries differently from a short one. */
const LONG_QUEUE = 110;

export function scenesOf({ client, folder, events, staged }, fleet, producer, operators) {
  const { text, run, takeOut } = operators.person('scenes');
  const act = (args, options) => run([...args, '--yes'], options);
  const job = (traits) => producer.job({ queue: SCENE_QUEUE, ...traits });
  const jobs = (count, traits) => range(count, () => job(traits));
  const { enqueue } = producer;
  const hasLogged = (name, id) => events().some((event) => event.event === name && event.id === id);
  const openGate = (id) => writeFileSync(join(folder, `gate-${id}`), '');

  /** A worker takes its queue in order, so all that was in the queue has run once a new job has. */
  async function untilWorked() {
    const [last] = await enqueue([job()]);
    await until(() => hasLogged('end', last), `the scene's job ${last}`);
  }
  /** Keeps the worker in a job of its own while `work` goes on, and then lets it empty the queue. */
  async function whileBusy(work, traits) {
    const [gate] = await enqueue([job({ gated: true, ...traits })]);
    await until(() => hasLogged('begin', gate), `the scene's job ${gate}`);
    const result = await work(gate);
    openGate(gate);
    await untilWorked();
    return result;
  }

  return {
    async 'a live worker loses its record and its lease'() {
      // A worker that has lost its subscription too could not be told from a dead one, so a new worker is used.
      const worker = await fleet.replaceSceneWorker();
      const reclaim = async () => {
        await fleet.lapse(worker.name);
        await act(['reclaim', '--requeue', '-q', SCENE_QUEUE]);
      };
      await whileBusy(reclaim, { retries: 1, interval: 0 });
    },

    'ids are in a long queue three times': () =>
      whileBusy(async () => {
        const repeated = jobs(6);
        await enqueue([...repeated, ...jobs(LONG_QUEUE), ...repeated, ...repeated]);
        const ids = repeated.map(({ number }) => `j${number}`);
        await act(['cancel', ...ids.slice(0, 2)]);
        await act(['delete', ...ids.slice(2, 4)]);
        await act(['hold', ...ids.slice(4)]);
      }),

    async 'the application enqueues a held job again'() {
      const held = job();
      await whileBusy(async () => {
        await act(['hold', ...(await enqueue([held]))]);
        await enqueue([held]);
      });
      await act(['release', '--all', '-q', SCENE_QUEUE]);
      await untilWorked();
    },

    async 'maintenance fails a job that has succeeded'() {
      const [id] = await enqueue([job()]);
      await untilWorked();
      // The sweep may clear the stale lease first.
      await until(async () => {
        await staged().zadd(`rq:wip:${SCENE_QUEUE}`, seconds(-10), id).exec();
        await producer.cleanUp(SCENE_QUEUE, 'started_job_registry');
        return client.zscore(`rq:failed:${SCENE_QUEUE}`, id);
      });
      await act(['requeue', id]);
      await untilWorked();
    },

    async 'failed jobs are requeued while one of them has a second entry'() {
      const [twice, ...others] = jobs(12, { failures: 1 });
      const gate = job({ gated: true });
      // Both entries must be there before the first one runs, so that the job's status ends up as failed.
      const [first] = await enqueue([job({ gated: true }), twice, ...others, gate, twice]);
      openGate(first);
      await until(() => hasLogged('begin', `j${gate.number}`));
      await act(['requeue', '--all', '-q', SCENE_QUEUE]);
      openGate(`j${gate.number}`);
      await untilWorked();
    },

    async 'a delete is undone twice'() {
      const deleted = await whileBusy(async () =>
        act(['delete', ...(await enqueue(jobs(3, { forgets: true })))]),
      );
      await Promise.all(range(2, () => act(['undo', deleted.run])));
      await untilWorked();
      await act(['undo', deleted.run]);
      await untilWorked();
    },

    async 'a delete that never reached Redis is undone'() {
      const mishap = { when: 'before', then: 'cut' };
      const deleted = await whileBusy(async () =>
        act(['delete', ...(await enqueue(jobs(3, { forgets: true })))], { mishap }),
      );
      await act(['undo', deleted.run]);
      await untilWorked();
    },

    async 'an import gets no answer, and is run again'() {
      const input = await whileBusy(async () => takeOut(await enqueue(jobs(2, { forgets: true }))));
      await act(['import', '-'], { input, mishap: { when: 'after', then: 'cut', holdUntil: untilWorked } });
      await untilWorked();
      await act(['import', '-'], { input });
      await untilWorked();
    },

    async 'deleted jobs come back from an export and from the journal'() {
      const [early, late, deleted] = await whileBusy(async () => {
        const ids = await enqueue(jobs(4, { forgets: true }));
        const exports = [await text(['export', ...ids.slice(0, 2)]), await text(['export', ...ids])];
        return [...exports, await act(['delete', ...ids])];
      });
      for (const [args, input] of [
        [['import', '-'], early],
        [['undo', deleted.run]],
        [['import', '-'], late],
      ]) {
        await act(args, { input });
        await untilWorked();
      }
    },

    'a parent finishes in the middle of a slow cancel of its children': () =>
      whileBusy(async (parent) => {
        const children = await enqueue(range(FAMILY_SIZE, () => producer.job({ parents: [parent] })));
        const isUnderWay = () => operators.audit().some(({ ids }) => ids.includes(children[0]));
        await Promise.all([
          act(['cancel', '-', '--rate', '300'], { input: children.join('\n') }),
          until(isUnderWay).then(() => openGate(parent)),
        ]);
      }),
  };
}
