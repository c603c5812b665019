import type { Outcome, ServerCommand } from '../../../model/action.js';
import { asList, asText } from '../../../redis/reply.js';
import type { BackendContext } from '../../backend.js';
import { runScript } from '../../scripting.js';
import { WORKER_ORDER } from '../rules/conventions.portable.js';
import { workerKey } from '../rules/keys.portable.js';
import { rqScript } from './scripts.js';

const DELETE_QUEUE = rqScript('backends/rq/lua/delete-queue.lua');
const QUEUE_OUTCOMES: Record<string, Outcome> = {
  deleted: { done: 'deleted' },
  served: { done: 'deleted, but still shown while a worker is listening on it' },
  has_jobs: { skipped: 'it still has jobs: `rqtop info` counts them' },
  unknown: { skipped: 'RQ lists no such queue' },
};

export async function sendCommand(context: BackendContext, command: ServerCommand): Promise<Outcome[]> {
  const { redis, keys } = context;
  switch (command.action) {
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
          // A second request kills the worker's running job. Only an operator who names the worker can mean that.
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
