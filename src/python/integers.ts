import { LIMITS } from '../model/limits.js';
import { cutNote } from '../util/format.js';
import { type PyValue, UnreadableValue } from './value.js';

/** Returns a note to show in place of a huge integer, because printing such an integer takes quadratic time. */
function hugeInteger(): PyValue {
  return { kind: 'name', name: cutNote(`an int of more than ${LIMITS.integerBytes} bytes`) };
}

export function decimalInteger(digits: string): PyValue {
  if (digits === '00' || digits === '01') return digits === '01';
  if (!/^-?\d+$/.test(digits)) throw new UnreadableValue('a number in it is malformed');
  return digits.length > LIMITS.integerBytes * Math.log10(256) ? hugeInteger() : BigInt(digits);
}

export function signedInteger(littleEndian: Buffer): PyValue {
  if (littleEndian.length > LIMITS.integerBytes) return hugeInteger();
  const hex = Buffer.from(littleEndian).reverse().toString('hex');
  return BigInt.asIntN(littleEndian.length * 8, BigInt(`0x0${hex}`));
}
