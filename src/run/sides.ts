// Which of a series' two values to use. A run uses one side, so that what a failed attempt recorded is in no total.
import { typeOrOpaque, type MetricValue } from "../metric-types/type-table.js";
import {
  isProcessMetric,
  metricKey,
  NO_TRANSFORM,
  type LabelValues,
  type MetricSpec,
} from "../spec/metric-spec.js";
import type { SpecRegistry } from "../spec/registry.js";
import type { Row } from "./query.js";

export type SingleSide = "attempted" | "committed";

export const SIDES: readonly SingleSide[] = ["committed", "attempted"];

export function otherSide(side: SingleSide): SingleSide {
  return side === "committed" ? "attempted" : "committed";
}

/** The side that is wanted, unless there are values only on the other. */
export function chooseSide(
  hasValues: (side: SingleSide) => boolean,
  wanted: SingleSide = "committed",
): SingleSide {
  return hasValues(wanted) || !hasValues(otherSide(wanted)) ? wanted : otherSide(wanted);
}

/** What a counter is before its first update. No other kind of metric has a value then. */
export function zeroOf(type: string): MetricValue | undefined {
  const metricType = typeOrOpaque(type);
  // `check` gives a value of its type.
  return metricType.handle === "counter" ? (metricType.check(0, {}) as MetricValue) : undefined;
}

/** A row's part of its metric's total on a side. */
export function valueOn(row: Row, side: SingleSide): MetricValue | undefined {
  return row[side] ?? zeroOf(row.type);
}

/** Whether a series counts for a whole process, so that no commit need cover it. */
export function isProcessWide(
  { labels, startTime }: { labels: LabelValues; startTime?: Date | undefined },
  spec: MetricSpec | undefined,
): boolean {
  if (startTime || (spec && isProcessMetric(spec))) return true;
  return (labels.PTRANSFORM ?? labels.PCOLLECTION ?? NO_TRANSFORM) === NO_TRANSFORM;
}

/** The same choice as a run makes, for rows that are all that is known of theirs. */
export function sidesAmong(
  rows: readonly Row[],
  wanted: SingleSide,
  specs: SpecRegistry,
): (row: Row) => SingleSide {
  const hasWanted = (row: Row): boolean => row[wanted] !== undefined;
  if (rows.every(hasWanted)) return () => wanted;
  const metrics = new Set(rows.filter(hasWanted).map(metricKey));
  return (row) => {
    const lacksIt = isProcessWide(row, specs.find(row))
      ? !metrics.has(metricKey(row))
      : metrics.size === 0;
    return lacksIt ? otherSide(wanted) : wanted;
  };
}
