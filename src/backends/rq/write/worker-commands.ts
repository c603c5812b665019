import type { Outcome, WorkerCommand } from '../../../model/action.js';
import type { Connection } from '../../../redis/connection.js';
import { WORKER_ORDER } from '../rules/conventions.portable.js';
import { KEY } from '../rules/keys.portable.js';

export async function sendWorkerCommand(redis: Connection, command: WorkerCommand): Promise<Outcome[]> {
  switch (command.action) {
    case 'suspend':
      await redis.write('SET', KEY.suspended, 1, ...(command.seconds ? ['EX', command.seconds] : []));
      return [{ done: 'Workers are suspended' }];
    case 'resume':
      return [
        {
          done:
            (await redis.write('UNLINK', KEY.suspended)) === 1
              ? 'Workers are resumed'
              : 'Workers were not suspended',
        },
      ];
    case 'shutdown':
      return Promise.all(
        command.workers.map(async (name) => {
          const listeners = await redis.write(
            'PUBLISH',
            KEY.channel + name,
            JSON.stringify({ command: WORKER_ORDER.shutdown }),
          );
          return listeners === 0
            ? { skipped: 'nobody heard it: the worker is not listening' }
            : { done: 'shutdown sent' };
        }),
      );
  }
}
