import { Problem, UsageProblem } from '../util/problem.js';

/** RQ reads these fields with int(), so a fraction would make the whole job unreadable. */
export function wholeNumber<Value extends number | undefined>(
  value: Value,
  name: string,
  least: number,
): Value {
  if (value === undefined || (Number.isSafeInteger(value) && value >= least)) return value;
  throw new UsageProblem(`${name} must be a whole number, ${least} or more, not ${String(value)}.`);
}

export function nonEmpty(text: string, name: string): string {
  if (typeof text === 'string' && text !== '') return text;
  throw new UsageProblem(`${name} must be a string that is not empty.`);
}

export function queueName(name: string): string {
  return nonEmpty(name, "A queue's name");
}

/** What a script's `unreadable` means to a producer or a worker. */
export function wrongTypeIn(queue: string): Problem {
  return new Problem(`A key of the queue ${queue} holds the wrong type. \`rqtop doctor\` names it.`);
}
