import { messageOf, UsageProblem } from '../model/problem.js';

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

/** JSON.stringify, but refusing what it would silently turn into something else. Undefined stays undefined. */
export function toJson(value: unknown, name: string): string | undefined {
  try {
    return JSON.stringify(value, (_key, item: unknown) => {
      const lossy =
        typeof item === 'function' || typeof item === 'symbol' || item instanceof Map || item instanceof Set;
      if (lossy)
        throw new TypeError(`it holds a ${typeof item === 'object' ? item.constructor.name : typeof item}`);
      if (typeof item === 'number' && !Number.isFinite(item)) throw new TypeError(`it holds ${item}`);
      return item;
    });
  } catch (error) {
    throw new UsageProblem(`${name} cannot be serialized as JSON: ${messageOf(error)}`);
  }
}
