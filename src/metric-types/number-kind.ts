import { DataError } from "../diagnostics/data-error.js";
import type { ByteReader } from "../wire/byte-reader.js";
import type { ByteWriter } from "../wire/byte-writer.js";
import { checkFinite, wrongValue } from "./checks.js";
import type { CellContext, NumberReader } from "./metric-type.js";

/** An int64 on its way in: a safe integer or a `bigint`. */
export type Int64 = bigint | number;

/** What differs between the int64 and the double form of a type. */
export interface NumberKind<N extends bigint | number> {
  readonly name: "int64" | "double";
  /** Whether it is the int64 kind. */
  readonly whole: boolean;
  readonly zero: N;
  readonly lowest: N;
  readonly highest: N;
  /** Takes any value that the wire can carry. */
  check(input: unknown, what: string): N;
  /** Checks one update. NaN and the infinities are rejected, since one would corrupt the total. */
  checkUpdate(input: unknown, what: string): N;
  fromJson(json: unknown, what: string, readNumber: NumberReader): bigint | number;
  add(a: N, b: N, context: CellContext): N;
  write(value: N, out: ByteWriter): void;
  read(input: ByteReader): N;
  /** A value as an int64 that sorts as the value does, and back. */
  toOrdered(value: N): bigint;
  fromOrdered(ordered: bigint): N;
}

const INT64_MIN = -(2n ** 63n);
const INT64_MAX = 2n ** 63n - 1n;

function checkInt64(input: unknown, what: string): bigint {
  if (typeof input === "bigint") {
    if (input >= INT64_MIN && input <= INT64_MAX) return input;
    throw wrongValue(what, "within int64, from -(2^63) to 2^63 - 1", input);
  }
  if (typeof input !== "number" || !Number.isFinite(input)) {
    throw wrongValue(what, "an integer or a bigint", input);
  }
  if (Number.isSafeInteger(input)) return BigInt(input);
  throw new DataError(
    Number.isInteger(input)
      ? `${what} is ${input}, too large for a number to be exact; pass a bigint within int64`
      : `${what} must be an integer, got ${input}; round it, or use a double metric`,
  );
}

export const int64: NumberKind<bigint> = {
  name: "int64",
  whole: true,
  zero: 0n,
  lowest: INT64_MIN,
  highest: INT64_MAX,
  check: checkInt64,
  checkUpdate: checkInt64,
  fromJson: (json, what, readNumber) => readNumber(json, what),
  add(a, b, context) {
    const sum = a + b;
    if (context.isUnbounded || (sum >= INT64_MIN && sum <= INT64_MAX)) return sum;
    context.warn(
      "sum-overflow",
      "its sum left the int64 range and overflowed, as in Java and Go; count in larger units, or use a double metric",
    );
    return BigInt.asIntN(64, sum);
  },
  write: (value, out) => out.int64(value),
  read: (input) => input.int64(),
  toOrdered: (value) => value,
  fromOrdered: (ordered) => ordered,
};

const scratch = new DataView(new ArrayBuffer(8));

/** The bits of negative doubles sort backwards, so all but the sign are inverted. */
function invertIfNegative(bits: bigint): bigint {
  return bits < 0n ? bits ^ INT64_MAX : bits;
}

export const double: NumberKind<number> = {
  name: "double",
  whole: false,
  zero: 0,
  lowest: -Infinity,
  highest: Infinity,
  check(input, what) {
    if (typeof input !== "number") throw wrongValue(what, "a number", input);
    return input;
  },
  checkUpdate: checkFinite,
  fromJson: (json, what, readNumber) => Number(readNumber(json, what)),
  add: (a, b) => a + b,
  write: (value, out) => out.double(value),
  read: (input) => input.double(),
  toOrdered(value) {
    scratch.setFloat64(0, value);
    return invertIfNegative(scratch.getBigInt64(0));
  },
  fromOrdered(ordered) {
    scratch.setBigInt64(0, invertIfNegative(ordered));
    return scratch.getFloat64(0);
  },
};

export function checkCount(input: unknown, what: string): bigint {
  const count = checkInt64(input, what);
  if (count < 0n) throw wrongValue(what, "zero or more", count);
  return count;
}

/** A derived figure, such as a mean, to as many digits as a person reads. */
export function rounded(value: number): string {
  return String(Math.abs(value) < 1000 ? Number(value.toPrecision(4)) : Math.round(value));
}
