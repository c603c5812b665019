import type { Question } from '../../model/actions/description.js';
import { ACTIONS, queueAfter } from '../../model/actions/index.js';
import { formatQueues } from '../../model/job.js';
import { describeQueue } from '../../model/queue.js';
import { formatList, plural } from '../../util/format.js';
import type { Plan } from './plan.js';

export function challengePrompt(challenge: string): string {
  return `Type ${challenge} to confirm: `;
}

export function questionFor({ change, refs, undoable, guarded }: Plan): Question {
  const queues = new Set(refs.map((ref) => ref.queue));
  const destinations = new Set([...queues].map((queue) => describeQueue(queueAfter(change, queue))));
  return ACTIONS[change.action].question({
    refs,
    options: change,
    jobs: plural(refs.length, 'job'),
    queues: formatQueues(refs),
    destination: `the ${change.atFront ? 'front' : 'back'} of ${formatList([...destinations]) || 'its queue'}`,
    isGuarded: guarded === true,
    isUndoable: undoable === true,
  });
}
