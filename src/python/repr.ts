import { LIMITS } from '../model/limits.js';
import { cutNote, formatCount } from '../util/format.js';
import { reprByteArray, reprBytes, reprFloat, reprString } from './repr-scalars.js';
import { STDLIB_REPRS } from './repr-stdlib.js';
import { isKind, type PyDict, type PyObject, type PySequence, type PyValue } from './value.js';

export const TOO_DEEP = cutNote(`nested deeper than ${LIMITS.nesting}`);
const CYCLES = {
  list: '[...]',
  tuple: '(...)',
  set: 'set(...)',
  frozenset: 'frozenset(...)',
  dict: '{...}',
  object: '...',
};

/** Formats a value as Python's `repr` does. A value that is too deep or too long is truncated, with a note. */
export function repr(value: PyValue, maxChars: number = LIMITS.shownChars): string {
  const printer = new Printer(maxChars);
  return printer.finish(printer.show(value));
}

/** Formats a call as Python source, such as `name(1, key='value')`. */
export function reprCall(name: string, args: PyValue[], keywords: PyDict['entries']): string {
  const printer = new Printer(LIMITS.shownChars);
  return printer.finish(`${name}(${[...printer.all(args), ...printer.keywords(keywords)].join(', ')})`);
}

class Printer {
  readonly #open = new Set<PyValue>();
  /**
   * The number of characters that may still be printed. Every printed value reduces this number. The limit is needed
   * because shared references can make the output grow exponentially with the size of the input.
   */
  #charsLeft: number;

  constructor(private readonly maxChars: number) {
    this.#charsLeft = maxChars;
  }

  finish(text: string): string {
    if (this.#charsLeft >= 0 && text.length <= this.maxChars) return text;
    return `${text.slice(0, this.maxChars)}… ${cutNote(`longer than ${formatCount(this.maxChars)} characters`)}`;
  }

  readonly show = (value: PyValue): string => {
    if (this.#charsLeft < 0) return '';
    if (!isKind(value, 'list', 'tuple', 'set', 'frozenset', 'dict', 'object'))
      return this.#spend(this.#scalar(value));
    if (this.#open.has(value)) return this.#spend(CYCLES[value.kind]);
    if (this.#open.size >= LIMITS.nesting) return this.#spend(TOO_DEEP);
    this.#charsLeft -= 2;
    this.#open.add(value);
    const text =
      value.kind === 'object'
        ? this.#object(value)
        : value.kind === 'dict'
          ? this.#dict(value.entries)
          : this.#sequence(value);
    this.#open.delete(value);
    return text;
  };

  all(values: PyValue[]): string[] {
    return this.#each(values, this.show);
  }

  keywords(entries: PyDict['entries']): string[] {
    const label = (key: PyValue): string => (typeof key === 'string' ? this.#spend(key) : this.show(key));
    return this.#each(entries, ([key, value]) => `${label(key)}=${this.show(value)}`);
  }

  #each<Item>(items: Item[], show: (item: Item) => string): string[] {
    const shown: string[] = [];
    for (const item of items) {
      if (this.#charsLeft < 0) break;
      shown.push(show(item));
    }
    return shown;
  }

  #spend(text: string): string {
    this.#charsLeft -= Math.max(1, text.length);
    return text;
  }

  #scalar(value: Exclude<PyValue, PySequence | PyDict | PyObject>): string {
    if (value === null) return 'None';
    if (typeof value === 'boolean') return value ? 'True' : 'False';
    if (typeof value === 'bigint') return String(value);
    if (typeof value === 'number') return reprFloat(value);
    if (typeof value === 'string') return reprString(value.slice(0, this.#charsLeft + 1));
    if (value.kind === 'name') return value.name;
    return (value.kind === 'bytes' ? reprBytes : reprByteArray)(value.bytes.subarray(0, this.#charsLeft + 1));
  }

  #sequence({ kind, items }: PySequence): string {
    const body = this.all(items).join(', ');
    if (kind === 'list') return `[${body}]`;
    if (kind === 'tuple') return items.length === 1 ? `(${body},)` : `(${body})`;
    if (items.length === 0) return `${kind}()`;
    return kind === 'set' ? `{${body}}` : `frozenset({${body}})`;
  }

  #dict(entries: PyDict['entries']): string {
    return `{${this.#each(entries, ([key, value]) => `${this.show(key)}: ${this.show(value)}`).join(', ')}}`;
  }

  #object(object: PyObject): string {
    const name = this.show(object.callable);
    const known = STDLIB_REPRS.get(name)?.(object, this.show);
    if (known !== undefined) return known;
    const parts = this.all(object.args);
    if (object.items.length > 0) parts.push(this.#sequence({ kind: 'list', items: object.items }));
    if (object.entries.length > 0) parts.push(this.#dict(object.entries));
    return `${name.replace(/^collections\./, '')}(${parts.concat(this.#attributes(object.state)).join(', ')})`;
  }

  #attributes(state: PyValue | undefined): string[] {
    // A class with __slots__ pickles its state as a pair: its __dict__ (or None) and a dict of its slots.
    const parts = isKind(state, 'tuple') && state.items.length === 2 ? state.items : [state ?? null];
    if (!parts.every((part) => part === null || isKind(part, 'dict')))
      return [`state=${this.show(state ?? null)}`];
    return parts.flatMap((part) => (part ? this.keywords(part.entries) : []));
  }
}
