import { Problem, UsageProblem } from '../util/problem.js';

/**
 * Checks that an option is a whole number. RQ parses job fields with `int()`, so a fraction would make the whole job
 * unreadable.
 */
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

/** Builds the error for a Lua script that returned `unreadable`. That result means a Redis key has the wrong type. */
export function wrongTypeIn(queue: string): Problem {
  return new Problem(
    `A key of the queue ${queue} has the wrong type. Run \`rqtop doctor\` to see which key.`,
  );
}
