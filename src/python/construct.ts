import { isKind, type PyValue, UnreadableValue } from './value.js';

/**
 * A pickle can ask Python to call a function or class. `construct` returns a value that stands for the result, but
 * never runs the call. Old pickle protocols store some built-in types as calls, such as `set([1, 2])`. For those, the
 * result is the plain value. For any other call, the result only records what would be called, and with which
 * arguments.
 */
export function construct(callable: PyValue, args: PyValue[], budget: { bytes: number }): PyValue {
  const name = isKind(callable, 'name') ? callable.name : '';
  const [first, second, third] = args;

  if ((name === 'set' || name === 'frozenset') && isKind(first, 'list'))
    return { kind: name, items: first.items };
  if (name === 'bytes' || name === 'bytearray') {
    if (first === undefined) return { kind: name, bytes: Buffer.alloc(0) };
    if (isKind(first, 'bytes')) return { kind: name, bytes: first.bytes };
  }
  if ((name === '_codecs.encode' || name === 'bytearray') && typeof first === 'string' && isLatin1(second)) {
    budget.bytes -= first.length;
    if (budget.bytes < 0) throw new UnreadableValue('it expands to too much data');
    return { kind: name === 'bytearray' ? name : 'bytes', bytes: Buffer.from(first, 'latin1') };
  }
  if (name === 'getattr' && isKind(first, 'name') && typeof second === 'string') {
    return { kind: 'name', name: `${first.name.slice(0, 200)}.${second.slice(0, 200)}` };
  }
  if (name === 'copyreg._reconstructor' && first !== undefined) {
    return { kind: 'object', callable: first, args: third ? [third] : [], items: [], entries: [] };
  }
  return { kind: 'object', callable, args, items: [], entries: [] };
}

function isLatin1(encoding: PyValue | undefined): boolean {
  return encoding === 'latin1' || encoding === 'latin-1';
}
