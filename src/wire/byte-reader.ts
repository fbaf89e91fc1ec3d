import { DataError } from "../diagnostics/data-error.js";
import { plural } from "../diagnostics/wording.js";

// `ignoreBOM` keeps a leading U+FEFF, which inside a value is a character like any other.
const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Decodes a string of protobuf or of a coder, and rejects bytes that are not UTF-8. */
export function decodeUtf8(
  bytes: Uint8Array,
  start: number = 0,
  end: number = bytes.length,
): string {
  try {
    return strict.decode(bytes.subarray(start, end));
  } catch {
    throw new DataError(`the text at byte ${start} is not UTF-8`);
  }
}

const scratch = new DataView(new ArrayBuffer(8));

/** Seven varint bytes hold 49 bits, the most that a `number` can add up exactly. */
const SHORT_VARINT_SCALE = 2 ** 49;

/** Reads Beam's standard coders. It throws a `DataError` rather than read past its end. */
export class ByteReader {
  constructor(
    readonly bytes: Uint8Array,
    public position: number = 0,
    readonly end: number = bytes.length,
  ) {}

  get remaining(): number {
    return this.end - this.position;
  }

  /** A varint in two's complement. */
  int64(): bigint {
    return BigInt(this.varint());
  }

  /** The same, but returned as a `number` if it is short, which avoids allocating a `bigint`. */
  varint(): number | bigint {
    const start = this.position;
    let value = 0;
    for (let scale = 1; scale < SHORT_VARINT_SCALE; scale *= 128) {
      const byte = this.varintByte(start);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    let wide = BigInt(value);
    for (let shift = 49n; ; shift += 7n) {
      const byte = this.varintByte(start);
      if (shift === 63n && byte > 1) {
        throw new DataError(`the varint at byte ${start} is longer than 64 bits`);
      }
      wide |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return BigInt.asIntN(64, wide);
    }
  }

  /** Big-endian for Beam's coder, little-endian inside a protobuf message. */
  double(littleEndian: boolean = false): number {
    return this.fixed(8, "double").getFloat64(0, littleEndian);
  }

  /** Length-prefixed UTF-8. */
  string(): string {
    const start = this.delimited();
    return decodeUtf8(this.bytes, start, this.position);
  }

  /** A count and then the items, or -1 and then counted blocks. Each item takes a byte or more. */
  iterable<T>(readItem: (input: ByteReader) => T): T[] {
    const items: T[] = [];
    const readBlock = (count: number): void => {
      if (count < 0 || count > this.remaining) {
        const left = plural(this.remaining, "byte");
        throw new DataError(`it announces ${count} items with ${left} left`);
      }
      for (let i = 0; i < count; i++) items.push(readItem(this));
    };
    const count = this.fixed(4, "item count").getInt32(0);
    if (count !== -1) readBlock(count);
    else for (let block; (block = Number(this.varint())) !== 0;) readBlock(block);
    return items;
  }

  /** Skips a length prefix and that many bytes, and returns where those bytes began. */
  delimited(): number {
    return this.advance(Number(this.varint()), "field");
  }

  /** Skips bytes, and returns where they began. */
  advance(length: number, what: string): number {
    const start = this.position;
    if (length < 0 || length > this.end - start) {
      throw new DataError(
        `it is truncated: the ${what} at byte ${start} needs ${plural(length, "byte")} and has ${this.remaining}`,
      );
    }
    this.position += length;
    return start;
  }

  expectEnd(): void {
    if (this.position < this.end) {
      const extra = plural(this.remaining, "trailing byte");
      throw new DataError(`it has ${extra} after the value, from byte ${this.position}`);
    }
  }

  private varintByte(start: number): number {
    if (this.position >= this.end) {
      throw new DataError(`it is truncated in the varint at byte ${start}`);
    }
    return this.bytes[this.position++]!;
  }

  private fixed(length: number, what: string): DataView {
    const start = this.advance(length, what);
    for (let i = 0; i < length; i++) scratch.setUint8(i, this.bytes[start + i]!);
    return scratch;
  }
}
