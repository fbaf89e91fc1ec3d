import { isRecord } from "../../diagnostics/collections/keys.js";
import { DataError } from "../../diagnostics/data-error.js";
import {
  bucketCount,
  checkBuckets,
  describeBuckets,
  exponentialIndex,
  formatBuckets,
  parseBuckets,
  type Buckets,
} from "./buckets.js";
import { checkArray, checkFinite, checkRecord } from "../checks.js";
import { drawBars, flattenHistogram, histogramBars, summarizeHistogram } from "./view.js";
import { estimate, outliers, type HistogramValue } from "./percentile.js";
import { readHistogram, writeHistogram } from "./wire.js";
import type {
  Cell,
  CellContext,
  MetricType,
  PortableForm,
  TypeParameters,
} from "../metric-type.js";
import { checkCount, int64, type Int64 } from "../number-kind.js";
import { fromBucketCounters, toBucketCounters } from "./counters.js";

/** `buckets` defaults to the spec's, and `count` to the sum of `counts`. */
export interface HistogramInput {
  readonly buckets?: Buckets;
  readonly counts: readonly Int64[];
  readonly count?: Int64;
  /** How many of the outliers lie under the first bucket, if that is known. */
  readonly below?: Int64;
}

/** Powers of two, from 0 to 2^32. */
const DEFAULT_BUCKETS: Buckets = { exponential: { scale: 0, numBuckets: 32 } };

function check(input: unknown, parameters: TypeParameters): HistogramValue {
  const fields = checkRecord(input, "the value", "{ buckets, counts, count }");
  const buckets = checkBuckets(fields.buckets ?? parameters.buckets);
  const given = checkArray(fields.counts, "counts", checkCount);
  const length = bucketCount(buckets);
  if (given.length > length) {
    throw new DataError(`it has ${given.length} counts for ${describeBuckets(buckets)}`);
  }
  const inBuckets = given.reduce((total, count) => total + count, 0n);
  const counts = given.concat(new Array<bigint>(length - given.length).fill(0n));
  const value = { buckets, counts, count: checkCount(fields.count ?? inBuckets, "count") };
  if (value.count < inBuckets) {
    throw new DataError(`its count is ${value.count}, but its buckets hold ${inBuckets}`);
  }
  conform(value, parameters);
  const below = fields.below === undefined ? undefined : checkCount(fields.below, "below");
  if (below !== undefined && below > value.count - inBuckets) {
    throw new DataError(
      `it has ${below} outliers below its buckets, but ${value.count - inBuckets} in all`,
    );
  }
  return withSides(value, below);
}

/** A value without outliers never has `below`, so that equal histograms have one form. */
function withSides(value: HistogramValue, below: bigint | undefined): HistogramValue {
  return below === undefined || outliers(value) === 0n ? value : { ...value, below };
}

function conform(value: HistogramValue, { buckets }: TypeParameters): void {
  if (!buckets) return;
  const [got, expected] = [describeBuckets(value.buckets), describeBuckets(buckets)];
  if (got !== expected) {
    throw new DataError(`it has ${got} where ${expected} are expected; only equal buckets merge`);
  }
}

/** Counts samples in plain numbers, and keeps merged totals apart, for the buckets in use only. */
class HistogramCell implements Cell<HistogramValue> {
  /** Empty until the first sample, since a cell that only merges never needs it. */
  private recorded: number[] = [];
  private recordedCount = 0;
  private recordedBelow = 0;
  /** It is `undefined` once an outlier of an unknown side has been merged. */
  private mergedBelow: bigint | undefined = 0n;
  private merged: { buckets: Buckets; counts: Map<number, bigint>; count: bigint } | undefined;
  // The shape of the buckets, copied out so that `record` reads no other object.
  private readonly start: number;
  private readonly width: number;
  private readonly scale: number;
  private readonly length: number;

  constructor(private readonly context: CellContext) {
    const { buckets = DEFAULT_BUCKETS } = context.parameters;
    this.start = "linear" in buckets ? buckets.linear.start : 0;
    this.width = "linear" in buckets ? buckets.linear.width : 0;
    this.scale = "linear" in buckets ? 0 : buckets.exponential.scale;
    this.length = bucketCount(buckets);
  }

  /** Like Beam's, it takes fractions too: only the counts are int64. */
  record(input: unknown): void {
    const value =
      typeof input === "bigint"
        ? Number(int64.check(input, "the sample"))
        : checkFinite(input, "the sample");
    const index =
      this.width > 0
        ? Math.floor((value - this.start) / this.width)
        : exponentialIndex(value, this.scale);
    if (this.recordedCount++ === 0) this.recorded = new Array<number>(this.length).fill(0);
    if (index < 0) this.recordedBelow++;
    else if (index < this.length) this.recorded[index | 0]!++;
  }

  merge(value: HistogramValue): void {
    conform(value, this.merged ?? this.context.parameters);
    const merged = (this.merged ??= {
      buckets: value.buckets,
      counts: new Map<number, bigint>(),
      count: 0n,
    });
    for (let index = 0; index < value.counts.length; index++) {
      const count = value.counts[index]!;
      if (count !== 0n)
        merged.counts.set(index, int64.add(merged.counts.get(index) ?? 0n, count, this.context));
    }
    merged.count = int64.add(merged.count, value.count, this.context);
    if (this.mergedBelow === undefined) return;
    if (value.below !== undefined) this.mergedBelow += value.below;
    else if (outliers(value) > 0n) this.mergedBelow = undefined;
  }

  value(): HistogramValue {
    const { merged, mergedBelow, context } = this;
    const { buckets = DEFAULT_BUCKETS } = merged ?? context.parameters;
    const counts = new Array<bigint>(bucketCount(buckets)).fill(0n);
    for (const [index, count] of merged?.counts ?? []) counts[index] = count;
    this.recorded.forEach((count, index) => {
      if (count > 0) counts[index] = int64.add(counts[index]!, BigInt(count), context);
    });
    const count = int64.add(merged?.count ?? 0n, BigInt(this.recordedCount), context);
    const copy =
      "linear" in buckets
        ? { linear: { ...buckets.linear } }
        : { exponential: { ...buckets.exponential } };
    const below =
      mergedBelow === undefined
        ? undefined
        : int64.add(mergedBelow, BigInt(this.recordedBelow), context);
    return withSides({ buckets: copy, counts, count }, below);
  }
}

/** The counters of outliers: under the first bucket, above the last, and of an unknown side. */
const [BELOW, ABOVE, OUTLIERS] = ["below", "above", "outliers"];

const counterPerBucket: PortableForm<HistogramValue> = {
  hasCounters: true,
  countsSamples: true,
  split: (value) => {
    const counters = toBucketCounters(value.counts);
    const { below = 0n } = value;
    const others = outliers(value) - below;
    if (below > 0n) counters.set(BELOW, below);
    if (others > 0n) counters.set(value.below === undefined ? OUTLIERS : ABOVE, others);
    return { counters };
  },
  restore({ counters = new Map<string, bigint>() }, { parameters: { buckets = DEFAULT_BUCKETS } }) {
    const counted = fromBucketCounters(counters, bucketCount(buckets), [BELOW, ABOVE, OUTLIERS]);
    const below = counters.get(OUTLIERS) ? undefined : (counters.get(BELOW) ?? 0n);
    return withSides({ buckets, ...counted }, below);
  },
};

export const histogram: MetricType<HistogramValue> = {
  urn: "beam:metrics:histogram_int64:v1",
  handle: "histogram",
  example: { buckets: DEFAULT_BUCKETS, counts: [] },
  familiarName: "histogram",
  parameter: {
    key: "buckets",
    check: checkBuckets,
    fallback: () => DEFAULT_BUCKETS,
    text: { format: formatBuckets, parse: parseBuckets },
  },
  check,
  fromJson(json, readNumber) {
    const { buckets, counts, count, below } = checkRecord(json, "the value", "an object");
    const { linear, exponential } = checkRecord(buckets, "buckets", "an object");
    const toDouble = ([key, field]: [string, unknown]): unknown[] => [
      key,
      Number(readNumber(field, key)),
    ];
    return {
      buckets: {
        linear: isRecord(linear)
          ? Object.fromEntries(Object.entries(linear).map(toDouble))
          : linear,
        exponential,
      },
      counts: checkArray(counts, "counts", readNumber),
      count: readNumber(count, "count"),
      below: below === undefined ? undefined : readNumber(below, "below"),
    };
  },
  encode: (value, out) => out.raw(writeHistogram(value)),
  decode: (input) => check(readHistogram(input), {}),
  conform,
  width: ({ counts }) => counts.length,
  createCell: (context) => new HistogramCell(context),
  portable: counterPerBucket,
  flatten: (value) => [{ kind: "histogram", value: flattenHistogram(value) }],
  estimate,
  summarize: summarizeHistogram,
  draw: (value) => drawBars(histogramBars(value)),
  view: (value) => ({ kind: "bars", bars: histogramBars(value) }),
};
