// Which of a series' two values to use. All series of a metric use the same side, so that they add up to its total.
import { typeOrOpaque, type MetricValue } from "../metric-types/type-table.js";
import { metricKey } from "../spec/metric-spec.js";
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

/** The side of each row's metric, for rows that are all that is known of their run. */
export function sidesAmong(
  rows: readonly Row[],
  wanted: SingleSide = "committed",
): (row: Row) => SingleSide {
  const hasWanted = (row: Row): boolean => row[wanted] !== undefined;
  if (rows.every(hasWanted)) return () => wanted;
  const having = rows.filter(hasWanted);
  if (having.length === 0) return () => otherSide(wanted);
  const metrics = new Set(having.map(metricKey));
  return (row) => chooseSide((side) => side !== wanted || metrics.has(metricKey(row)), wanted);
}
