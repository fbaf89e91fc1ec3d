// Pairs the rows of two runs, and orders them by how much they changed.
import { isDeepStrictEqual } from "node:util";
import { getOrCreate } from "../diagnostics/collections/keys.js";
import type { Estimate } from "../metric-types/metric-type.js";
import { typeOrOpaque, type MetricValue } from "../metric-types/type-table.js";
import { seriesKey } from "../spec/metric-spec.js";
import { PLACE_LABELS, type Row } from "./query.js";
import { otherSide, valueOn, zeroOf, type SingleSide } from "./sides.js";
import { estimateOf, fieldsOf, type NumericFields } from "./totals/fields.js";
import type { Excerpt } from "./totals/selection.js";
import { isCertainZero } from "./totals/zeros.js";

export interface FieldDifference {
  field: string;
  old: bigint | number | undefined;
  new: bigint | number | undefined;
  /** Exact for integers. It is absent if either side is, or is known only as a bound. */
  difference?: bigint | number;
  /** The difference as a part of the old value. It is infinite if that was 0. */
  ratio?: number;
}

export const STATUSES = ["changed", "new", "gone", "same"] as const;

export interface Comparison {
  urn: string;
  type: string;
  /** With the names of steps and PCollections in place of their ids. */
  labels: Record<string, string>;
  old: MetricValue | undefined;
  new: MetricValue | undefined;
  status: (typeof STATUSES)[number];
  fields: FieldDifference[];
  /** The side that both values are from, or `mixed` if the runs have no side in common. */
  side: SingleSide | "mixed";
}

/** Ids differ between runs. They are kept only where one name stands for several of them. */
function byName(rows: readonly Row[]): Map<string, Row> {
  const groups = new Map<string, { row: Row; named: Row }[]>();
  for (const row of rows) {
    const labels = { ...row.labels };
    if (row.step) labels.PTRANSFORM = row.step;
    if (row.pcollection) labels.PCOLLECTION = row.pcollection;
    const named = { ...row, labels };
    getOrCreate(groups, seriesKey(named), () => []).push({ row, named });
  }
  const result = new Map<string, Row>();
  for (const group of groups.values()) {
    for (const { row, named } of group) {
      for (const key of group.length > 1 ? PLACE_LABELS : [])
        if (key in row.labels) named.labels[key] += ` (${row.labels[key]})`;
      result.set(seriesKey(named), named);
    }
  }
  return result;
}

function fieldChange(field: string, before: NumericFields, after: NumericFields): FieldDifference {
  const [old, now] = [before.get(field), after.get(field)];
  if (old === undefined || now === undefined) return { field, old, new: now };
  if (old === now || Object.is(old, now)) return { field, old, new: now, difference: 0, ratio: 0 };
  const difference =
    typeof old === "bigint" && typeof now === "bigint" ? now - old : Number(now) - Number(old);
  const ratio = Number(difference) / Math.abs(Number(old));
  // Interpolating a percentile over another count can change its last digit.
  if (/^p\d/.test(field) && Math.abs(ratio) < 4 * Number.EPSILON)
    return { field, old, new: now, difference: 0, ratio: 0 };
  return { field, old, new: now, difference, ratio };
}

/** A percentile that is not in one bounded bucket has no figure. Within the same bounds, no change is known. */
function withKnownFigures(
  change: FieldDifference,
  type: string,
  values: unknown[],
): FieldDifference {
  const [old, now] = values.map((value) => estimateOf(type, value, change.field));
  const hasFigure = ({ low, high, hasOutliers }: Estimate): boolean =>
    Number.isFinite(high - low) && !hasOutliers;
  if (!old || !now || [old, now].every(hasFigure)) return change;
  const isSame = old.low === now.low && old.high === now.high;
  const { field, old: before, new: after } = change;
  return { field, old: before, new: after, ...(isSame && { difference: 0, ratio: 0 }) };
}

/** A histogram's sum, or the side of its outliers, is no change if only one run knows it. */
function isSameValue(type: string, old: MetricValue, now: MetricValue): boolean {
  if (typeOrOpaque(type).handle !== "histogram") return isDeepStrictEqual(old, now);
  const after = new Map<string, unknown>(Object.entries(now));
  return Object.entries(old).every(([key, field]) => {
    const other = after.get(key);
    return field === undefined || other === undefined || isDeepStrictEqual(field, other);
  });
}

/** A failed job has only attempted values, and those must not be set against committed ones. */
function commonSide(runs: readonly Excerpt[], row: Row, preferred: SingleSide): Comparison["side"] {
  const isInBoth = (side: SingleSide): boolean =>
    runs.every(({ run }) => run.series.length === 0 || run.sideOf(run.metric(row), side) === side);
  return [preferred, otherSide(preferred)].find(isInBoth) ?? "mixed";
}

/** `pair` has the row of each run, if it has one. */
function compareRow(
  runs: readonly Excerpt[],
  pair: readonly (Row | undefined)[],
  preferred: SingleSide,
): Comparison {
  const row = (pair[0] ?? pair[1])!;
  const { urn, type, labels } = row;
  const side = commonSide(runs, row, preferred);
  const [old, now] = runs.map(({ run, filter }, index) => {
    const [own, metric] = [pair[index], run.metric(row)];
    if (own) return valueOn(own, side === "mixed" ? run.sideOf(metric, preferred) : side);
    return isCertainZero(run, metric, labels, filter) ? zeroOf(type) : undefined;
  });
  const [before, after] = [fieldsOf(type, old), fieldsOf(type, now)];
  const fields = [...new Set([...before.keys(), ...after.keys()])].map((field) =>
    withKnownFigures(fieldChange(field, before, after), type, [old, now]),
  );
  const both = { urn, type, labels, old, new: now, fields, side };
  if (old === undefined) return { ...both, status: "new" };
  if (now === undefined) return { ...both, status: "gone" };
  // The time at which a gauge was set differs in every run.
  const isTimed = typeOrOpaque(type)
    .flatten(now)
    .some(({ timestampMs }) => timestampMs !== undefined);
  const same = isTimed ? fields.every(({ ratio }) => ratio === 0) : isSameValue(type, old, now);
  return { ...both, status: same ? "same" : "changed" };
}

/** Metrics have different units, so changes are ranked by their relative size, then their absolute. */
function sizeOf({ fields }: Comparison, measure: "ratio" | "difference"): number {
  return fields.reduce((most, field) => Math.max(most, Math.abs(Number(field[measure])) || 0), 0);
}

/** Changed rows, largest change first, and then those that are new, gone and the same. */
export function compareRuns(old: Excerpt, now: Excerpt, preferred: SingleSide): Comparison[] {
  const [before, after] = [byName(old.rows), byName(now.rows)];
  const all = [...new Set([...before.keys(), ...after.keys()])]
    .map((key) => compareRow([old, now], [before.get(key), after.get(key)], preferred))
    .filter((row) => row.old !== undefined || row.new !== undefined);
  // A declared zero has no step, and is not needed beside a row that has one and the same labels.
  const withoutStep = (row: Comparison): string =>
    seriesKey({ ...row, labels: { ...row.labels, PTRANSFORM: "" } });
  const placed = new Set(all.filter(({ labels }) => "PTRANSFORM" in labels).map(withoutStep));
  const isSpare = (row: Comparison): boolean =>
    !("PTRANSFORM" in row.labels) && !row.old && !row.new && placed.has(withoutStep(row));
  return all
    .filter((row) => !isSpare(row))
    .sort(
      (a, b) =>
        STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status) ||
        sizeOf(b, "ratio") - sizeOf(a, "ratio") ||
        sizeOf(b, "difference") - sizeOf(a, "difference"),
    );
}
