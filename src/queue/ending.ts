import type { Ending } from '../backends/rq/worker-store.js';
import { FAILURE_TYPE } from '../model/failure.js';
import { failure, type HorseReply } from './horse-protocol.js';

export const STOPPED: HorseReply = {
  ...failure(FAILURE_TYPE.stopped, 'stopped by user'),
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
    trace: `${FAILURE_TYPE.retriesUsedUp}: the job asked for a retry, and has had all ${reply.max}`,
  };
}
