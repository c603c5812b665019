import { isUtf8 } from 'node:buffer';
import type { ByteReader } from './byte-reader.js';
import { decimalInteger, signedInteger } from './integers.js';
import { reprString } from './repr-scalars.js';
import type { PyValue } from './value.js';

/** The opcodes that push a value without reading the stack. Their names are those of Python's pickletools. */
export const LITERALS: Record<number, (input: ByteReader) => PyValue> = {
  /* NONE */ 0x4e: () => null,
  /* NEWTRUE */ 0x88: () => true,
  /* NEWFALSE */ 0x89: () => false,
  /* INT */ 0x49: (input) => decimalInteger(input.line()),
  /* LONG */ 0x4c: (input) => decimalInteger(input.line().replace(/L$/, '')),
  /* BININT */ 0x4a: (input) => signedInteger(input.bytes(4)),
  /* BININT1 */ 0x4b: (input) => BigInt(input.unsigned(1)),
  /* BININT2 */ 0x4d: (input) => BigInt(input.unsigned(2)),
  /* LONG1 */ 0x8a: (input) => signedInteger(input.sized(1)),
  /* LONG4 */ 0x8b: (input) => signedInteger(input.sized(4)),
  /* FLOAT */ 0x46: (input) => Number(input.line().replace('inf', 'Infinity')),
  /* BINFLOAT */ 0x47: (input) => input.bytes(8).readDoubleBE(),
  /* STRING */ 0x53: (input) => python2String(Buffer.from(unescape(input.line().slice(1, -1)), 'latin1')),
  /* BINSTRING */ 0x54: (input) => python2String(input.sized(4)),
  /* SHORT_BINSTRING */ 0x55: (input) => python2String(input.sized(1)),
  /* UNICODE */ 0x56: (input) => input.line().replace(/\\u([\da-f]{4})|\\U([\da-f]{8})/gi, codePoint),
  /* SHORT_BINUNICODE */ 0x8c: (input) => unicode(input.sized(1)),
  /* BINUNICODE */ 0x58: (input) => unicode(input.sized(4)),
  /* BINUNICODE8 */ 0x8d: (input) => unicode(input.sized(8)),
  /* SHORT_BINBYTES */ 0x43: (input) => ({ kind: 'bytes', bytes: input.sized(1) }),
  /* BINBYTES */ 0x42: (input) => ({ kind: 'bytes', bytes: input.sized(4) }),
  /* BINBYTES8 */ 0x8e: (input) => ({ kind: 'bytes', bytes: input.sized(8) }),
  /* BYTEARRAY8 */ 0x96: (input) => ({ kind: 'bytearray', bytes: input.sized(8) }),
  /* EMPTY_LIST */ 0x5d: () => ({ kind: 'list', items: [] }),
  /* EMPTY_TUPLE */ 0x29: () => ({ kind: 'tuple', items: [] }),
  /* EMPTY_SET */ 0x8f: () => ({ kind: 'set', items: [] }),
  /* EMPTY_DICT */ 0x7d: () => ({ kind: 'dict', entries: [] }),
  /* GLOBAL */ 0x63: (input) => globalName(input.line(), input.line()),
  /* PERSID */ 0x50: (input) => ({ kind: 'name', name: `persistent_id(${reprString(input.line())})` }),
  /* EXT1 */ 0x82: (input) => extension(input.unsigned(1)),
  /* EXT2 */ 0x83: (input) => extension(input.unsigned(2)),
  /* EXT4 */ 0x84: (input) => extension(input.unsigned(4)),
  /* NEXT_BUFFER */ 0x97: () => ({ kind: 'name', name: '<out-of-band buffer>' }),
};

export function globalName(module: string, name: string): PyValue {
  const builtin = module === 'builtins' || module === '__builtin__';
  return { kind: 'name', name: builtin ? name : `${module === 'copy_reg' ? 'copyreg' : module}.${name}` };
}

/** Returns a placeholder for a class that the application registered under a number with `copyreg`. */
function extension(code: number): PyValue {
  return { kind: 'name', name: `<extension ${code}>` };
}

/** Python 2 used one type for both text and bytes, so a value that is valid UTF-8 is treated as text. */
function python2String(bytes: Buffer): PyValue {
  return isUtf8(bytes) ? bytes.toString() : { kind: 'bytes', bytes };
}

/** Decodes UTF-8 that may contain lone surrogates. Pickle writes a surrogate as three bytes, which is invalid UTF-8. */
function unicode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const parts = bytes.toString('latin1').split(/(\xed[\xa0-\xbf][\x80-\xbf])/);
  const surrogate = (part: string): string =>
    String.fromCharCode(0xd000 | ((part.charCodeAt(1) & 0x3f) << 6) | (part.charCodeAt(2) & 0x3f));
  return parts
    .map((part, index) => (index % 2 ? surrogate(part) : Buffer.from(part, 'latin1').toString()))
    .join('');
}

function codePoint(_escape: string, short?: string, long?: string): string {
  return String.fromCodePoint(Math.min(parseInt(short ?? long ?? '', 16), 0x10ffff));
}

function unescape(quoted: string): string {
  const named: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
  return quoted.replace(/\\(?:x([\da-f]{2})|(.))/gi, (escape, hex: string | undefined, other: string) =>
    hex ? codePoint(escape, hex) : (named[other] ?? other),
  );
}
