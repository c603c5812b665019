import { messageOf, UsageProblem } from '../util/problem.js';

/**
 * Works like JSON.stringify, but throws on values that JSON would silently lose: a function, a symbol, a Map, a Set,
 * NaN or an infinite number. Returns undefined if `value` is undefined.
 */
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
