// A histogram with a list of bounds. Beam's payload cannot hold one, so the type has its own URN.
import { DataError } from "../../diagnostics/data-error.js";
import { checkArray, checkFinite, checkRecord } from "../checks.js";
import type { Cell, CellContext, MetricType, TypeParameters } from "../metric-type.js";
import { checkCount, double, int64, type Int64 } from "../number-kind.js";
import {
  fromBucketCounters,
  fromSumCounters,
  isSumCounter,
  toBucketCounters,
  toSumCounters,
} from "./counters.js";
import { estimate, type ExplicitHistogramValue } from "./percentile.js";
import { drawBars, summarizeHistogram, type Bar } from "./view.js";

/** `bounds` defaults to the spec's, and `count` to the sum of `counts`. */
export interface ExplicitHistogramInput {
  readonly bounds?: readonly number[];
  readonly counts: readonly Int64[];
  readonly count?: Int64;
  /** The sum of the samples. Without it, the value and every total that includes it have no sum. */
  readonly sum?: number | undefined;
}

/** Each portable name lists all bounds, and runners are tested with names of 3,000 characters. */
const MAX_BOUNDS = 100;

/** The default of Prometheus's clients, for durations in seconds. */
const DEFAULT_BOUNDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

function checkBounds(input: unknown): number[] {
  // Adding 0 turns -0 into 0, which is how a portable name spells it.
  const bounds = checkArray(input, "bounds", checkFinite).map((bound) => bound + 0);
  if (bounds.length === 0 || bounds.length > MAX_BOUNDS)
    throw new DataError(`it must have from 1 to ${MAX_BOUNDS} bounds, got ${bounds.length}`);
  const wrong = bounds.findIndex((bound, index) => index > 0 && bound <= bounds[index - 1]!);
  if (wrong > 0)
    throw new DataError(`bounds must increase, but ${bounds[wrong]} follows ${bounds[wrong - 1]}`);
  return bounds;
}

function conform(value: ExplicitHistogramValue, { bounds }: TypeParameters): void {
  if (!bounds || bounds.join() === value.bounds.join()) return;
  throw new DataError(
    `it has the bounds [${value.bounds.join(", ")}] where [${bounds.join(", ")}] are expected; only equal buckets merge`,
  );
}

function check(input: unknown, parameters: TypeParameters): ExplicitHistogramValue {
  const fields = checkRecord(input, "the value", "{ bounds, counts, sum }");
  const bounds = checkBounds(fields.bounds ?? parameters.bounds);
  const counts = checkArray(fields.counts, "counts", checkCount);
  if (counts.length !== bounds.length + 1) {
    throw new DataError(
      `it has ${counts.length} counts, and needs ${bounds.length + 1}: one for each bound and one above the last`,
    );
  }
  const count = checkCount(
    counts.reduce((total, inBucket) => total + inBucket),
    "count",
  );
  if (checkCount(fields.count ?? count, "count") !== count)
    throw new DataError(`its count is ${String(fields.count)}, but its buckets hold ${count}`);
  const sum = fields.sum === undefined ? undefined : double.check(fields.sum, "sum");
  if (count === 0n && sum !== undefined && sum !== 0)
    throw new DataError(`its sum is ${sum}, but its buckets hold no samples`);
  const value = { bounds, counts, count, sum };
  conform(value, parameters);
  return value;
}

/** Counts samples in plain numbers, and keeps merged totals apart. */
class ExplicitHistogramCell implements Cell<ExplicitHistogramValue> {
  /** A typed copy, so that `record` sees one kind of array whatever the spec holds. */
  private readonly bounds: Float64Array;
  private readonly recorded: Float64Array;
  /** Negative zero makes V8 store a double from the start. */
  private sum = -0;
  private hasSum = true;
  private merged: { bounds: number[]; counts: bigint[] } | undefined;

  constructor(private readonly context: CellContext) {
    this.bounds = new Float64Array(context.parameters.bounds ?? DEFAULT_BOUNDS);
    this.recorded = new Float64Array(this.bounds.length + 1);
  }

  record(input: unknown): void {
    if (typeof input !== "number" || !Number.isFinite(input)) return this.recordOther(input);
    const { bounds } = this;
    let index = 0;
    while (index < bounds.length && input > bounds[index]!) index++;
    this.recorded[index]!++;
    this.sum += input;
  }

  merge(value: ExplicitHistogramValue): void {
    conform(value, this.merged ?? this.context.parameters);
    const counts = value.counts.map((count, index) =>
      int64.add(this.merged?.counts[index] ?? 0n, count, this.context),
    );
    this.merged = { bounds: [...value.bounds], counts };
    if (value.sum !== undefined) this.sum += value.sum;
    else if (value.count > 0n) this.hasSum = false;
  }

  value(): ExplicitHistogramValue {
    const { merged, recorded, context } = this;
    const bounds = [...(merged?.bounds ?? this.bounds)];
    const counts = Array.from({ length: bounds.length + 1 }, (_, index) =>
      int64.add(merged?.counts[index] ?? 0n, BigInt(recorded[index] ?? 0), context),
    );
    const count = counts.reduce((a, b) => int64.add(a, b, context));
    return { bounds, counts, count, sum: this.hasSum ? this.sum + 0 : undefined };
  }

  /** A `bigint` is compared as it is, since converting it could round it onto a bound. */
  private recordOther(input: unknown): void {
    const sample = (typeof input === "bigint" ? int64 : double).checkUpdate(input, "the sample");
    this.recorded[this.bounds.findLastIndex((bound) => sample > bound) + 1]!++;
    this.sum += Number(sample);
  }
}

function barsOf({ bounds, counts }: ExplicitHistogramValue): Bar[] {
  const rangeOf = (index: number): string => {
    if (index === 0) return `<= ${bounds[0]}`;
    if (index === bounds.length) return `> ${bounds.at(-1)}`;
    return `(${bounds[index - 1]}, ${bounds[index]}]`;
  };
  return counts.flatMap((count, index) => (count > 0n ? { range: rangeOf(index), count } : []));
}

export const explicitHistogram: MetricType<ExplicitHistogramValue> = {
  urn: "beam_metrics:metrics:explicit_histogram:v1",
  handle: "histogram",
  example: { bounds: [1], counts: [1, 0], sum: 1 },
  familiarName: "histogram",
  parameter: {
    key: "bounds",
    check: checkBounds,
    fallback: () => DEFAULT_BOUNDS,
    required: true,
    text: {
      format: (bounds) => checkBounds(bounds).join("/"),
      parse: (text) => text.split("/").map(Number),
    },
  },
  check,
  fromJson(json, readNumber) {
    const { bounds, counts, count, sum } = checkRecord(json, "the value", "an object");
    return {
      bounds: checkArray(bounds, "bounds", readNumber).map(Number),
      counts: checkArray(counts, "counts", readNumber),
      count: readNumber(count, "count"),
      sum: sum === undefined || sum === null ? undefined : double.fromJson(sum, "sum", readNumber),
    };
  },
  encode({ bounds, counts, sum }, out) {
    out.iterable(bounds, double.write);
    out.iterable(counts, int64.write);
    if (sum !== undefined) double.write(sum, out);
  },
  decode(input) {
    const [bounds, counts] = [input.iterable(double.read), input.iterable(int64.read)];
    return check({ bounds, counts, sum: input.remaining > 0 ? double.read(input) : undefined }, {});
  },
  conform,
  width: ({ counts }) => counts.length,
  createCell: (context) => new ExplicitHistogramCell(context),
  portable: {
    hasCounters: true,
    countsSamples: true,
    isOutsideTotal: isSumCounter,
    split: ({ counts, count, sum }) => ({
      counters: new Map([...toBucketCounters(counts), ...toSumCounters(sum, count)]),
    }),
    restore(
      { counters = new Map<string, bigint>(), isApproximate },
      { parameters: { bounds = DEFAULT_BOUNDS } },
    ) {
      const inBuckets = [...counters].filter(([key]) => !isSumCounter(key));
      const { counts, count } = fromBucketCounters(inBuckets, bounds.length + 1);
      const sum = isApproximate ? undefined : fromSumCounters(counters, count);
      return { bounds: [...bounds], counts, count, sum };
    },
  },
  flatten: (value) => [{ kind: "histogram", value: { ...value, explicit: true } }],
  estimate,
  summarize: summarizeHistogram,
  draw: (value) => drawBars(barsOf(value)),
  view: (value) => ({ kind: "bars", bars: barsOf(value) }),
};
