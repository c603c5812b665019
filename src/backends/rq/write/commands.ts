import type { Outcome, ServerCommand } from '../../../model/action.js';
import { asList, asText, asTexts } from '../../../redis/reply.js';
import type { BackendContext } from '../../backend.js';
import { type LayoutScript, runScript } from '../../scripting.js';
import type { Fleet } from '../read/workers/fleet.js';
import { WORKER_ORDER } from '../rules/conventions.portable.js';
import { nameIn, workerKey } from '../rules/keys.portable.js';
import { rqScript } from './scripts.js';

const DELETE_QUEUE = rqScript('backends/rq/lua/delete-queue.lua');
const DELETE_WORKER = rqScript('backends/rq/lua/delete-worker.lua');
const DELETE_LEFTOVERS = rqScript('backends/rq/lua/delete-leftovers.lua');
const QUEUE_OUTCOMES: Record<string, Outcome> = {
  deleted: { done: 'deleted' },
  served: { done: 'deleted, but still shown while a worker is listening on it' },
  has_jobs: { skipped: 'it still has jobs: `rqtop info` counts them' },
  unknown: { skipped: 'RQ lists no such queue' },
};

const WORKER_OUTCOMES: Record<string, Outcome> = {
  deleted: { done: 'deleted' },
  alive: { skipped: 'it may be alive. To stop a live worker, run `rqtop shutdown NAME`' },
  doubtful: {
    skipped:
      'it may be alive, and only have stopped listening. If you know that it is dead, run `rqtop delete --worker NAME --force`',
  },
  has_job: { skipped: 'it had a job. Recover that job first, with `rqtop reclaim`' },
  unknown: { skipped: 'Redis has no such worker' },
};
const LEFTOVER_OUTCOMES: Record<string, Outcome> = {
  deleted: { done: 'deleted' },
  owned: { skipped: 'it is in use again' },
  gone: { skipped: 'it has gone already' },
};

export async function sendCommand(
  context: BackendContext,
  fleet: Fleet,
  command: ServerCommand,
): Promise<Outcome[]> {
  const { redis, keys } = context;
  const run = async (
    script: LayoutScript,
    options: object,
    outcomes: Record<string, Outcome>,
  ): Promise<Outcome[]> => {
    const reply = await runScript(context, script, { ...options, ...(await fleet.signsOfLife()) });
    return asTexts(reply).map((code) => outcomes[code]!);
  };
  switch (command.action) {
    case 'delete-worker': {
      await fleet.read(command.workers);
      const listed = asTexts(await redis.read('SMEMBERS', keys.queues)).flatMap(
        (key) => nameIn(keys.queue, key) ?? [],
      );
      const queues = [...listed, ...command.workers.flatMap((name) => fleet.known(name)?.queues ?? [])];
      const doubtful = command.force ? [] : await fleet.mayBeWaiting(command.workers);
      return run(DELETE_WORKER, { workers: command.workers, queues, doubtful }, WORKER_OUTCOMES);
    }
    case 'delete-leftovers':
      return run(DELETE_LEFTOVERS, { leftovers: command.leftovers }, LEFTOVER_OUTCOMES);
    case 'delete-queue':
      return [QUEUE_OUTCOMES[asText(await runScript(context, DELETE_QUEUE, { queue: command.queue }))!]!];
    case 'suspend':
      await redis.write('SET', keys.suspended, 1, ...(command.seconds ? ['EX', command.seconds] : []));
      return [{ done: 'Workers are suspended' }];
    case 'resume':
      return [
        {
          done:
            (await redis.write('UNLINK', keys.suspended)) === 1
              ? 'Workers are resumed'
              : 'Workers were not suspended',
        },
      ];
    case 'shutdown':
      return Promise.all(
        command.workers.map(async (name) => {
          // A second shutdown request makes a worker kill the job that it is running. So if the operator chose the
          // workers by host, rqtop skips each worker that is already shutting down. To send a second request, the
          // operator must give the worker's name.
          if (command.host !== undefined) {
            const [askedAt] = asList(
              await redis.read('HMGET', workerKey(keys, name), 'shutdown_requested_date'),
            );
            if (askedAt) return { skipped: 'it is shutting down already' };
          }
          // On a cluster, PUBLISH counts only the subscribers of one node. The worker may be listening on another node.
          const [, elsewhere] = redis.inCluster
            ? asList(await redis.read('PUBSUB', 'NUMSUB', keys.channel + name))
            : [name, 0];
          const listeners = await redis.write(
            'PUBLISH',
            keys.channel + name,
            JSON.stringify({ command: WORKER_ORDER.shutdown }),
          );
          return listeners === 0 && elsewhere === 0
            ? { skipped: 'nobody heard it: the worker is not listening' }
            : { done: 'shutdown sent' };
        }),
      );
  }
}
