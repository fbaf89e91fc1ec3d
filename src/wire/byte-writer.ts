import { DataError } from "../diagnostics/data-error.js";

const scratch = new DataView(new ArrayBuffer(8));
const utf8 = new TextEncoder();

const FIRST_CAPACITY = 256;

/** V8 keeps a typed array up to this size on its heap, where a loop fills it faster than `slice`. */
const SMALL_ARRAY = 64;

/** Writes Beam's standard coders. One writer serves many payloads: `finish` empties it. */
export class ByteWriter {
  private buffer = new Uint8Array(FIRST_CAPACITY);
  /** Bytes written so far. */
  length = 0;

  /** A varint in two's complement, so a negative takes ten bytes. A value past int64 throws a `DataError`. */
  int64(value: bigint | number): void {
    this.reserve(10);
    const { buffer } = this;
    let low = typeof value === "number" ? value : Number(value);
    if (low < 0 || low > 0x7fffffff) {
      if (BigInt.asIntN(64, BigInt(value)) !== BigInt(value)) {
        this.length = 0;
        throw new DataError(`its total of ${value} does not fit an int64`);
      }
      let wide = BigInt.asUintN(64, BigInt(value));
      for (; wide > 0x7fffffffn; wide >>= 7n) buffer[this.length++] = Number(wide & 0x7fn) | 0x80;
      low = Number(wide);
    }
    for (; low > 0x7f; low >>>= 7) buffer[this.length++] = (low & 0x7f) | 0x80;
    buffer[this.length++] = low;
  }

  /** Big-endian. Every NaN is written as Java writes it, whatever bits the engine gave it. */
  double(value: number): void {
    if (Number.isNaN(value)) scratch.setBigUint64(0, 0x7ff8000000000000n);
    else scratch.setFloat64(0, value);
    this.copyScratch(8);
  }

  /** Length-prefixed UTF-8. */
  string(value: string): void {
    const bytes = utf8.encode(value);
    this.int64(bytes.length);
    this.raw(bytes);
  }

  /** A count and then the items. The block form is never written, since Prism misreads it. */
  iterable<T>(items: readonly T[], writeItem: (item: T, out: ByteWriter) => void): void {
    scratch.setInt32(0, items.length);
    this.copyScratch(4);
    for (const item of items) writeItem(item, this);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Returns a copy of what was written, and resets the writer. */
  finish(): Uint8Array {
    const { buffer, length } = this;
    this.length = 0;
    if (length > FIRST_CAPACITY) this.buffer = new Uint8Array(FIRST_CAPACITY);
    return copyBytes(buffer, 0, length);
  }

  private copyScratch(length: number): void {
    this.reserve(length);
    for (let i = 0; i < length; i++) this.buffer[this.length++] = scratch.getUint8(i);
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + more));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

/** A plain `Uint8Array` of its own, even from a `Buffer`, whose `slice` would share memory. */
export function copyBytes(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const copy = new Uint8Array(end - start);
  if (end - start > SMALL_ARRAY) copy.set(bytes.subarray(start, end));
  else for (let i = start; i < end; i++) copy[i - start] = bytes[i]!;
  return copy;
}
