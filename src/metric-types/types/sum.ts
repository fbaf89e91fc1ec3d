import type { ByteWriter } from "../../wire/byte-writer.js";
import { fromLimbs, toLimbs } from "./double-limbs.js";
import type { Cell, CellContext, MetricType } from "../metric-type.js";
import { double, int64, type NumberKind } from "../number-kind.js";
import { asItself } from "./parts.js";

/** Adds in a `number` while that is exact, and carries into a `bigint` only at the edge. */
class Int64SumCell implements Cell<bigint> {
  // Negative zero makes V8 store a double from the start. Otherwise the first sum past its small
  // integers changes the class's shape, after which V8 can fail to optimize the caller's loop again.
  private recent = -0;
  private carried: bigint | undefined;

  constructor(private readonly context: CellContext) {}

  record(input: unknown): void {
    if (typeof input === "number" && Number.isSafeInteger(input)) {
      const sum = this.recent + input;
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) {
        this.recent = sum;
        return;
      }
    }
    this.merge(int64.checkUpdate(input, "the amount"));
  }

  merge(value: bigint): void {
    this.carried = int64.add(this.value(), value, this.context);
  }

  value(): bigint {
    if (this.recent !== 0) {
      this.carried = int64.add(this.carried ?? 0n, BigInt(this.recent), this.context);
      this.recent = 0;
    }
    return this.carried ?? 0n;
  }

  writeTo(out: ByteWriter): void {
    out.int64(this.carried === undefined ? this.recent : this.value());
  }
}

class DoubleSumCell implements Cell<number> {
  /** Negative zero is the one start that leaves every first value as it is. */
  private sum = -0;

  record(input: unknown): void {
    this.sum += double.checkUpdate(input, "the amount");
  }

  merge(value: number): void {
    this.sum += value;
  }

  value(): number {
    return this.sum;
  }
}

function sum<N extends bigint | number>(
  kind: NumberKind<N>,
  createCell: (context: CellContext) => Cell<N>,
): MetricType<N> {
  return {
    urn: `beam:metrics:sum_${kind.name}:v1`,
    handle: "counter",
    example: 1,
    check: (input) => kind.check(input, "the value"),
    fromJson: (json, readNumber) => kind.fromJson(json, "the value", readNumber),
    encode: kind.write,
    decode: kind.read,
    createCell,
    flatten: (value) => [{ kind: "sum", value }],
    summarize: String,
  };
}

/** Whether a payload is one varint of at most 63 bits, which is always a valid int64. */
function isShortVarint(payload: Uint8Array): boolean {
  const last = payload.length - 1;
  if (last < 0 || last > 8) return false;
  for (let at = 0; at < last; at++) if (payload[at]! < 0x80) return false;
  return payload[last]! < 0x80;
}

/** Seven varint bytes hold 49 bits, which is exact in a `number`. */
function readSmall(payload: Uint8Array): number | undefined {
  if (payload.length > 7 || !isShortVarint(payload)) return undefined;
  let value = 0;
  for (let at = payload.length - 1; at >= 0; at--) value = value * 128 + (payload[at]! & 0x7f);
  return value;
}

export const sumInt64: MetricType<bigint> = {
  ...sum(int64, (context) => new Int64SumCell(context)),
  familiarName: "counter",
  portable: asItself("beam:metrics:sum_int64:v1"),
  shortcuts: {
    write(input, out) {
      if (typeof input !== "number" || !Number.isSafeInteger(input)) return false;
      out.int64(input);
      return true;
    },
    isValid: isShortVarint,
    readSmall,
  },
};

export const sumDouble: MetricType<number> = {
  ...sum(double, () => new DoubleSumCell()),
  portable: {
    hasCounters: true,
    split: (value) => ({ counters: toLimbs(value) }),
    restore: ({ counters }) => fromLimbs(counters),
  },
};
