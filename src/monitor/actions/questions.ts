import type { ServerCommand } from '../../model/action.js';
import { destinationOf } from '../../model/held.portable.js';
import { formatQueues } from '../../model/job.js';
import { describeQueue } from '../../model/queue.js';
import { formatList, formatSeconds, plural } from '../../util/format.js';
import { capitalize } from '../../util/text.js';
import type { Plan } from './plan.js';

/** What the operator is asked to confirm. The console and the command line use the same words. */
export interface Question {
  /** Such as "Requeue 3 jobs". */
  what: string;
  effect: string;
  /** What must be typed to accept, where `y` is too easy. */
  challenge?: string | undefined;
}

export function challengePrompt(challenge: string): string {
  return `Type ${challenge} to confirm: `;
}

export function questionFor({ change, refs, undoable, guarded }: Plan): Question {
  const queues = formatQueues(refs);
  const running = refs.filter((ref) => ref.state === 'started').length;
  const stopsOnly = change.action === 'cancel' && running > 0 && running === refs.length;
  const what = `${stopsOnly ? 'Stop' : capitalize(change.action)} ${plural(refs.length, stopsOnly ? 'running job' : 'job')}`;
  const destinations = [...new Set(refs.map((ref) => ref.queue))].map((queue) =>
    destinationOf(queue, change.action, change.to),
  );
  const goes = `Goes to the ${change.atFront ? 'front' : 'back'} of ${formatList([...new Set(destinations)].map(describeQueue))}`;
  switch (change.action) {
    case 'requeue': {
      const timeout = change.jobTimeout ? `, with a timeout of ${formatSeconds(change.jobTimeout)}` : '';
      return refs.some((ref) => ref.state === 'deferred')
        ? {
            what: `Run ${plural(refs.length, 'deferred job')} now`,
            effect: `${goes}${timeout}. It runs without its parents, whose work may not have been done.`,
          }
        : {
            what,
            effect: guarded
              ? `Five go to the front of their queue${timeout}. More follow in waves, unless over a fifth of a wave fails again.`
              : `${goes}, to run again${timeout}.`,
          };
    }
    case 'move':
      return {
        what,
        effect: `${goes}, in order. New jobs still arrive in ${queues}, and a job's ttl keeps running.`,
      };
    case 'hold':
      return {
        what,
        effect: `Leaves ${queues} and waits, in order, until it is released. New jobs still arrive and run, and a job's ttl keeps running. Queue.fetch_job() does not find a held job; if the application enqueues it again, it runs once.`,
      };
    case 'release':
      return { what, effect: `${goes}, in order.` };
    case 'cancel': {
      const stop = 'A running job goes to Failed, with its work perhaps half done.';
      return {
        what,
        effect: stopsOnly
          ? stop
          : `Leaves ${queues} and will not run. ${running > 0 ? stop : 'It can be requeued.'}`,
      };
    }
    case 'delete': {
      const challenge = refs.length > 1 ? String(refs.length) : undefined;
      return {
        what,
        effect: `Erased from ${queues}, results and all. ${undoable ? 'An undo can bring it back.' : 'This cannot be undone.'}`,
        challenge,
      };
    }
    case 'reclaim':
      return {
        what,
        effect: change.requeue
          ? 'Each goes straight back, and may run a second time.'
          : 'A job that runs again may repeat work that it had begun.',
      };
  }
}

export function questionForCommand(command: ServerCommand): Question {
  switch (command.action) {
    case 'suspend': {
      const until = command.seconds ? `for ${formatSeconds(command.seconds)}` : 'until they are resumed';
      return {
        what: 'Suspend all workers',
        effect: `They finish their jobs, and take no new ones ${until}.`,
      };
    }
    case 'delete-queue':
      return {
        what: `Delete the empty queue ${command.queue}`,
        effect: 'It is no longer listed, until a job is enqueued there.',
      };
    case 'resume':
      return { what: 'Resume all workers', effect: 'They take jobs again.' };
    case 'shutdown':
      return {
        what: `Shut down ${plural(command.workers.length, 'worker')}`,
        // RQ treats the command as SIGINT, and a second SIGINT as a cold shutdown.
        effect: `${formatList(command.workers)} will finish the current job, then exit. RQ takes a second request as an order to kill that job.`,
      };
  }
}
