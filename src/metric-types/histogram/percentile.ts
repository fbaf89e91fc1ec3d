// Percentiles of both kinds of histogram.
import type { Estimate } from "../metric-type.js";
import { rounded } from "../number-kind.js";
import { bucketCount, lowerBound, type Buckets } from "./buckets.js";

/** The value of Beam's histogram. `count` includes outliers, so it may be more than the sum of `counts`. */
export interface HistogramValue {
  buckets: Buckets;
  counts: bigint[];
  count: bigint;
  /**
   * How many outliers lie under the first bucket; the others lie above the last. It is absent if
   * there are no outliers, or if the side of any is unknown, as in a payload that Beam wrote.
   */
  below?: bigint;
}

/** A histogram with a list of bounds. It has no outliers. */
export interface ExplicitHistogramValue {
  /** Inclusive upper bounds, in ascending order. */
  bounds: number[];
  /** One count for each bound, and then one for the samples above the last bound. */
  counts: bigint[];
  count: bigint;
  /** The sum of the samples, or `undefined` if any of them was stored without it. */
  sum: number | undefined;
}

/**
 * How many samples make up `p` percent. A double cannot hold a `p` such as 99.9, and that error must
 * not carry a whole rank into the next bucket.
 */
function rankOf(p: number, count: bigint): number {
  const rank = (p * Number(count)) / 100;
  const whole = Math.round(rank);
  return Math.abs(rank - whole) <= 2 * Number.EPSILON * rank ? whole : rank;
}

/** The bucket that holds the sample of a rank, and how far into the bucket that sample is. */
function locate(
  counts: readonly bigint[],
  rank: number,
  below: number = 0,
): { index: number; fraction: number } | undefined {
  let passed = below;
  for (const [index, count] of counts.entries()) {
    const inBucket = Number(count);
    if (inBucket > 0 && passed + inBucket >= rank)
      return { index, fraction: (rank - passed) / inBucket };
    passed += inBucket;
  }
  return undefined;
}

/** A bound for a person. A linear one keeps every digit, so that a sample is inside its printed bucket. */
export function boundText(buckets: Buckets, bound: number): string {
  return "linear" in buckets ? String(bound) : rounded(bound);
}

function interpolate(
  low: number,
  high: number,
  fraction: number,
  show: (bound: number) => string,
): Estimate {
  // At the end of a bucket, the sum can round to a number on either side of its bound.
  const value = fraction === 1 ? high : low + fraction * (high - low);
  return { value, low, high, text: `~${rounded(value)} (${show(low)} to ${show(high)})` };
}

function estimateExplicit({ bounds, counts }: ExplicitHistogramValue, rank: number): Estimate {
  // Above 2^53 samples, rounding can put the rank just past the last sample.
  const { index, fraction } = locate(counts, rank) ?? {
    index: counts.findLastIndex((count) => count > 0n),
    fraction: 1,
  };
  const [low, high] = [bounds[index - 1] ?? -Infinity, bounds[index] ?? Infinity];
  if (high === Infinity) return { value: Infinity, low, high, text: `> ${low}` };
  if (index > 0) return interpolate(low, high, fraction, String);
  // Prometheus too takes the first bucket to start at 0 if its bound is positive.
  return { value: high > 0 ? fraction * high : high, low, high, text: `<= ${high}` };
}

/** `below` says how many of the outliers lie under the first bucket. */
function estimateBeams({ buckets, counts }: HistogramValue, rank: number, below: number): Estimate {
  const bound = (index: number): number => lowerBound(buckets, index);
  const isBelow = below > 0 && below >= rank;
  const found = isBelow ? undefined : locate(counts, rank, below);
  const show = (value: number): string => boundText(buckets, value);
  if (found) {
    const { index, fraction } = found;
    return { ...interpolate(bound(index), bound(index + 1), fraction, show), includesLow: true };
  }
  const [low, high] = isBelow ? [-Infinity, bound(0)] : [bound(bucketCount(buckets)), Infinity];
  const text = isBelow ? `< ${show(high)}` : `>= ${show(low)}`;
  return { value: isBelow ? -Infinity : Infinity, low, high, includesLow: true, text };
}

/** Beam's payload does not say on which side an outlier fell, so the bounds allow for both. */
function withOutliers(histogram: HistogramValue, rank: number): Estimate {
  const highest = estimateBeams(histogram, rank, 0);
  const { low } = estimateBeams(histogram, rank, Number(outliers(histogram)));
  const { high } = highest;
  if (low === highest.low && high < Infinity) return highest;
  const { buckets } = histogram;
  const show = (value: number): string => boundText(buckets, value);
  const bounds = [
    ...(low > -Infinity ? [`>= ${show(low)}`] : []),
    ...(high < Infinity ? [`< ${show(high)}`] : []),
  ];
  const [first, last] = [0, bucketCount(buckets)].map((at) => show(lowerBound(buckets, at)));
  const isOutlier = outliers(histogram) === histogram.count;
  const anywhere = isOutlier ? `>= ${last} or < ${first}` : "unknown";
  return { ...highest, low, hasOutliers: true, text: bounds.join(" and ") || anywhere };
}

export function outliers({ counts, count }: HistogramValue): bigint {
  return counts.reduce((rest, inBucket) => (inBucket === 0n ? rest : rest - inBucket), count);
}

/** A percentile with its bounds, or `undefined` for an empty histogram. */
export function estimate(
  histogram: HistogramValue | ExplicitHistogramValue,
  p: number,
): Estimate | undefined {
  if (!(p >= 0 && p <= 100)) throw new RangeError(`A percentile is from 0 to 100, got ${p}.`);
  if (histogram.count === 0n) return undefined;
  const rank = rankOf(p, histogram.count);
  if ("bounds" in histogram) return estimateExplicit(histogram, rank);
  if (histogram.below !== undefined) return estimateBeams(histogram, rank, Number(histogram.below));
  return withOutliers(histogram, rank);
}

/**
 * An estimate of the value under which `p` percent of the samples lie, interpolated inside its
 * bucket. It is NaN for an empty histogram, and infinite above the last bound or among the outliers.
 *
 * If the histogram does not say on which side its outliers fell, all count as above the last bucket.
 */
export function percentile(histogram: HistogramValue | ExplicitHistogramValue, p: number): number {
  return estimate(histogram, p)?.value ?? NaN;
}
