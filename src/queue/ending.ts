import type { Ending } from '../backends/rq/worker-store.js';
import { FAILURE_OPENING, FAILURE_TYPE } from '../model/failure.js';
import { failure, type RunReply } from './horse-protocol.js';

export const STOPPED: RunReply = {
  ...failure(FAILURE_TYPE.stopped, 'stopped by user'),
  trace: `${FAILURE_OPENING.stopped}, work-horse terminated.`,
};

/** How a run is recorded, given what its work-horse said. */
export function endingOf(reply: RunReply): Ending {
  if (reply.kind === 'threw') return { ending: reply === STOPPED ? 'stopped' : 'failed', trace: reply.trace };
  if (reply.kind === 'returned') return { ending: 'finished', json: reply.json };
  return {
    ending: 'retry',
    retry: reply,
    trace: `${FAILURE_TYPE.retriesUsedUp}: the job asked for a retry, and has had all ${reply.max}`,
  };
}
