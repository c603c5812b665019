import { UnreadableValue } from './value.js';

/** Reads a buffer from start to end. Throws `UnreadableValue` on an attempt to read past the end. */
export class ByteReader {
  #position = 0;

  constructor(private readonly source: Buffer) {}

  bytes(length: number): Buffer {
    const start = this.#advance(length);
    return this.source.subarray(start, this.#position);
  }

  /** Reads a little-endian unsigned integer of `size` bytes. */
  unsigned(size: 1 | 2 | 4 | 8): number {
    const start = this.#advance(size);
    return size === 8 ? Number(this.source.readBigUInt64LE(start)) : this.source.readUIntLE(start, size);
  }

  /** Reads a length field of `size` bytes, and then reads that many bytes. */
  sized(size: 1 | 4 | 8): Buffer {
    return this.bytes(this.unsigned(size));
  }

  line(): string {
    const text = this.bytes(this.source.indexOf(0x0a, this.#position) - this.#position).toString('latin1');
    this.#advance(1);
    return text;
  }

  #advance(length: number): number {
    const start = this.#position;
    if (length < 0 || start + length > this.source.length)
      throw new UnreadableValue('the pickle is truncated');
    this.#position += length;
    return start;
  }
}
