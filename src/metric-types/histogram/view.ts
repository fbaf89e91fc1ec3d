// How a histogram is shown: its summary, its bars, and the form for monitoring systems.
import { bucketCount, lowerBound } from "./buckets.js";
import type { FlatHistogram } from "../metric-type.js";
import { rounded } from "../number-kind.js";
import {
  boundText,
  estimate,
  outliers,
  type ExplicitHistogramValue,
  type HistogramValue,
} from "./percentile.js";

const BAR_WIDTH = 24;

export function summarizeHistogram(histogram: HistogramValue | ExplicitHistogramValue): string {
  if (histogram.count === 0n) return "count 0";
  const percentiles = [50, 90, 99].map((p) => `p${p} ${estimate(histogram, p)!.text}`);
  const sum = "bounds" in histogram ? histogram.sum : undefined;
  const ofSum =
    sum === undefined
      ? []
      : [`sum ${rounded(sum)}`, `mean ${rounded(sum / Number(histogram.count))}`];
  return [`count ${histogram.count}`, ...ofSum, ...percentiles].join(", ");
}

export interface Bar {
  range: string;
  count: bigint;
}

/** One bar for each bucket that holds something, and for the outliers. */
export function histogramBars(histogram: HistogramValue): Bar[] {
  const { buckets, below = 0n } = histogram;
  const bound = (index: number): string => boundText(buckets, lowerBound(buckets, index));
  const bars: Bar[] = below > 0n ? [{ range: `< ${bound(0)}`, count: below }] : [];
  histogram.counts.forEach((count, index) => {
    if (count > 0n) bars.push({ range: `[${bound(index)}, ${bound(index + 1)})`, count });
  });
  const range = histogram.below === undefined ? "outliers" : `>= ${bound(bucketCount(buckets))}`;
  if (outliers(histogram) > below) bars.push({ range, count: outliers(histogram) - below });
  return bars;
}

export function drawBars(bars: readonly Bar[]): string[] {
  const rangeWidth = Math.max(...bars.map(({ range }) => range.length));
  const tallest = Math.max(...bars.map(({ count }) => Number(count)));
  return bars.map(({ range, count }) => {
    const bar = "█".repeat(Math.ceil((Number(count) / tallest) * BAR_WIDTH));
    return `${range.padStart(rangeWidth)} ${bar} ${count}`;
  });
}

/**
 * Beam's buckets exclude their upper bound, and Prometheus's and OpenTelemetry's include it, so
 * each bound becomes the double just under it. A first bucket holds the outliers that are known to be
 * below Beam's buckets, and the last holds all others.
 */
export function flattenHistogram(histogram: HistogramValue): FlatHistogram {
  const { buckets, counts, count, below = 0n } = histogram;
  const bounds = Array.from({ length: bucketCount(buckets) + 1 }, (_, index) =>
    justUnder(lowerBound(buckets, index)),
  );
  return { bounds, counts: [below, ...counts, outliers(histogram) - below], count };
}

const scratch = new DataView(new ArrayBuffer(8));

function justUnder(value: number): number {
  // The smallest normal double replaces the subnormal one, which some parsers reject.
  if (value === 0) return -(2 ** -1022);
  scratch.setFloat64(0, value);
  scratch.setBigInt64(0, scratch.getBigInt64(0) + (value > 0 ? -1n : 1n));
  return scratch.getFloat64(0);
}
