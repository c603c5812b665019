import { expect, test } from 'vitest';
import { ACTIONS } from '../../../src/model/actions/index.js';
import { describeDone, emptyReport } from '../../../src/monitor/actions/report.js';

test.each([
  ['release', 'enqueued_again', 'Dropped the held entry of 2 jobs, because the application enqueued'],
  ['reclaim', 'kept_waiting', 'Did not requeue 2 jobs, because the same id is already waiting.'],
  ['reclaim', 'failed', 'Moved 2 jobs to Failed.'],
])('the result of a %s with the code %s is a whole sentence', (action, code, sentence) => {
  const effects = { [ACTIONS[action].results[code]().done]: 2 };
  expect(describeDone({ ...emptyReport('job', 2), effects })).toContain(sentence);
});
