import type { Ending } from '../backends/rq/worker-store.js';
import { failure, type HorseReply } from './horse-protocol.js';

export const STOPPED: HorseReply = {
  ...failure('Stopped', 'stopped by user'),
  trace: 'Job stopped by user, work-horse terminated.',
};

/** How a run is recorded, given what its work-horse said. */
export function endingOf(reply: HorseReply): Ending {
  if (reply.kind === 'threw') return { ending: reply === STOPPED ? 'stopped' : 'failed', trace: reply.trace };
  if (reply.kind !== 'retry')
    return { ending: 'finished', json: reply.kind === 'returned' ? reply.json : undefined };
  return {
    ending: 'retry',
    retry: reply,
    trace: `MaxRetriesExceeded: the job asked for a retry, and has had all ${reply.max}`,
  };
}
