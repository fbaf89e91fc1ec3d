import { ByteReader } from "../../wire/byte-reader.js";
import { isRecord } from "../../diagnostics/collections/keys.js";
import { checkRecord, checkWhole } from "../checks.js";
import type { Cell, MetricType, PortableForm } from "../metric-type.js";
import { double, int64, type NumberKind } from "../number-kind.js";
import { asItself, mainPart } from "./parts.js";

/** A level, and the time in epoch milliseconds at which it was set. */
export interface GaugeValue<N = bigint> {
  timestampMs: number;
  value: N;
}

function checkTime(input: unknown): number {
  return checkWhole(input, "timestampMs", Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
}

/** Beam's earliest timestamp, at which newer Java sends an unset gauge. No `number` holds it exactly. */
const BEAM_MIN_TIMESTAMP = -9_223_372_036_854_775n;

/** The year 1, which is the zero value of a time in Go. */
const GO_ZERO_TIME = -62_135_596_800_000;

function readTime(input: ByteReader): number {
  const time = input.varint();
  return time === BEAM_MIN_TIMESTAMP ? 0 : checkTime(Number(time));
}

/** A gauge that was never set is sent at its language's zero time: as -1 by Java, as 0 by others. */
function isUnset({ timestampMs, value }: GaugeValue<bigint | number>): boolean {
  return (
    (timestampMs === 0 || timestampMs === GO_ZERO_TIME) &&
    (Number(value) === 0 || Number(value) === -1)
  );
}

class LatestCell<N extends bigint | number> implements Cell<GaugeValue<N>> {
  private timestampMs = -Infinity;
  /** A plain number is converted only when it is read, since a `bigint` costs more than the clock. */
  private level: N | number;

  constructor(private readonly kind: NumberKind<N>) {
    this.level = kind.zero;
  }

  /** The last call wins, and its time never goes back, even if the clock does. */
  record(input: unknown): void {
    const plain = typeof input === "number" && Number.isSafeInteger(input);
    this.level = plain ? input : this.kind.checkUpdate(input, "the value");
    this.timestampMs = Math.max(Date.now(), this.timestampMs);
  }

  /** On a tie the incoming value wins, as in Java and Prism. */
  merge({ timestampMs, value }: GaugeValue<N>): void {
    if (timestampMs < this.timestampMs) return;
    this.timestampMs = timestampMs;
    this.level = value;
  }

  value(): GaugeValue<N> {
    return { timestampMs: this.timestampMs, value: this.kind.check(this.level, "the value") };
  }
}

function latest<N extends bigint | number>(kind: NumberKind<N>): MetricType<GaugeValue<N>> {
  return {
    urn: `beam:metrics:latest_${kind.name}:v1`,
    handle: "gauge",
    example: 1,
    check: (input) =>
      isRecord(input)
        ? { timestampMs: checkTime(input.timestampMs), value: kind.check(input.value, "value") }
        : { timestampMs: Date.now(), value: kind.check(input, "the value") },
    fromJson(json, readNumber) {
      const { timestampMs, value } = checkRecord(json, "the value", "an object");
      return { timestampMs, value: kind.fromJson(value, "value", readNumber) };
    },
    encode({ timestampMs, value }, out) {
      out.int64(timestampMs);
      kind.write(value, out);
    },
    decode: (input) => ({
      timestampMs: readTime(input),
      value: kind.read(input),
    }),
    createCell: () => new LatestCell(kind),
    flatten: (gauge) => (isUnset(gauge) ? [] : [{ kind: "gauge", ...gauge }]),
    summarize(gauge) {
      if (isUnset(gauge)) return "not set";
      const time = new Date(gauge.timestampMs).toJSON() ?? `${gauge.timestampMs} ms`;
      return `${gauge.value} at ${time}`;
    },
  };
}

export const latestInt64: MetricType<GaugeValue> = {
  ...latest(int64),
  familiarName: "gauge",
  portable: asItself("beam:metrics:latest_int64:v1"),
};

const gaugeOfBits: PortableForm<GaugeValue<number>, GaugeValue> = {
  mainType: latestInt64.urn,
  split: (gauge) => ({ main: { ...gauge, value: double.toOrdered(gauge.value) } }),
  restore(parts) {
    const gauge = mainPart(parts);
    return { ...gauge, value: double.fromOrdered(gauge.value) };
  },
};

export const latestDouble: MetricType<GaugeValue<number>> = {
  ...latest(double),
  portable: gaugeOfBits,
};
