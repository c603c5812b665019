// Helpers for reading files of any size, in the text encodings that editors and shells commonly use.
import { closeSync, openSync, readSync } from 'node:fs';

interface FileLine {
  bytes: Buffer;
  /** The line number. The first line is 1. */
  number: number;
  offset: number;
}

export async function* linesIn(source: AsyncIterable<Buffer>): AsyncGenerator<FileLine> {
  let [parts, number, offset] = [[] as Buffer[], 0, 0];
  const line = (): FileLine => {
    const own = { bytes: Buffer.concat(parts), number: ++number, offset };
    [parts, offset] = [[], offset + own.bytes.length + 1];
    return own;
  };
  for await (const chunk of source) {
    let start = 0;
    for (let end; (end = chunk.indexOf(0x0a, start)) >= 0; start = end + 1) {
      parts.push(chunk.subarray(start, end));
      yield line();
    }
    if (start < chunk.length) parts.push(chunk.subarray(start));
  }
  if (parts.length > 0) yield line();
}

/**
 * Detects the encoding from a file's first two bytes. The file is UTF-16 if these bytes are a UTF-16 byte-order mark.
 * It is also UTF-16 if exactly one of the bytes is zero, as in an ASCII character in UTF-16. Any other file is UTF-8.
 */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return (first === 0xff && second === 0xfe) || (first !== 0 && second === 0) ? 'utf-16le' : 'utf-8';
}

/** Decodes UTF-8 or UTF-16 text, and removes byte-order marks, zero-width spaces and Ctrl-Z characters. */
export function decodeSaved(bytes: Buffer): string {
  return new TextDecoder(encodingOf(bytes))
    .decode(bytes, { stream: true })
    .replace(/[\ufeff\u200b]|\cZ/g, '');
}

export async function* asUtf8(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of source) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    yield decoder.encoding === 'utf-8' ? chunk : Buffer.from(decoder.decode(chunk, { stream: true }));
  }
}

export function readPart(path: string, offset: number, length: number): Buffer {
  const [file, bytes] = [openSync(path, 'r'), Buffer.alloc(length)];
  try {
    return bytes.subarray(0, readSync(file, bytes, 0, length, offset));
  } finally {
    closeSync(file);
  }
}
