import { Problem } from '../model/problem.js';

/** What a script's `unreadable` means to a producer or a worker. */
export function wrongTypeIn(queue: string): Problem {
  return new Problem(`A key of the queue ${queue} holds the wrong type. \`rqtop doctor\` names it.`);
}
