import { isKind, type PyValue, UnreadableValue } from './value.js';

/**
 * What a call in a pickle stands for. Old protocols spell some built-in types as calls; those become
 * the plain values. Any other call is kept as a description of itself.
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
    if (budget.bytes < 0) throw new UnreadableValue('it expands without bound');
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
