// Describes how the reliable queue stores one job, so that rqtop can copy the job and restore it later.
import { fieldOf } from '../../model/job-copy.js';
import type { Storage } from '../storage.js';
import { ENDED_AT, firstEndOf, hasList, STATUS, TIMES } from './conventions.portable.js';
import { jobKey, listKey } from './keys.portable.js';

export const RELIABLE_STORAGE: Storage = {
  keysOf: ({ queue, id }) => ({ hash: jobKey(queue, id) }),
  bulkField: 'payload',
  createdField: TIMES.enqueued,
  changedFields: [
    'status',
    'attempts',
    'claim_token',
    'last_error',
    TIMES.claimed,
    TIMES.reclaimed,
    ENDED_AT.failed,
  ],
  placeOf: (queue, state) =>
    hasList(state) ? { key: listKey(queue, state), front: firstEndOf(state) } : undefined,

  stateLeftBy({ leaves }, copy, fields) {
    const same = (...names: string[]): boolean => names.every((name) => fields[name] === fieldOf(copy, name));
    // The reliable queue has no list of canceled jobs, so a canceled job is in the failed list.
    if (leaves === 'canceled' || leaves === 'failed')
      return fields.status === STATUS.failed && same('attempts') ? 'failed' : undefined;
    const untried = leaves === 'enqueued anew' ? fields.attempts === '0' : same('attempts');
    return fields.status === STATUS.pending && untried && same(ENDED_AT.failed, TIMES.reclaimed)
      ? 'pending'
      : undefined;
  },
};
