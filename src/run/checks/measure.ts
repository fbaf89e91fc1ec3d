// The range of one metric's value in a check.
import type { Finding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import type { Estimate } from "../../metric-types/metric-type.js";
import { typeOrOpaque } from "../../metric-types/type-table.js";
import type { Run } from "../run.js";
import { spellingsOf, type Series } from "../series.js";
import { otherSide, type SingleSide } from "../sides.js";
import type { Doubt } from "../totals/certainty.js";
import { estimateOf, fieldsOf, isLowerBound, PLAIN_FIELD, typeHasField } from "../totals/fields.js";
import { totalOf, type Question, type Total } from "../totals/total.js";
import { NoValueError, type Match } from "./names.js";
import { calculate, formatQuantity, toQuantity, type Quantity } from "./numbers.js";
import { exactly, type Range } from "./range.js";

export interface Measurement {
  range: Range;
  text: string;
  /** Says which values it is made of, if not the usual ones. It is empty, or starts with a space. */
  note: string;
  /** For a value that is not exact: a clause that says why, and sentences that say what would settle it. */
  advice?: string;
  /** The finding that makes it so, if there is one. */
  cause?: Finding | undefined;
}

type Value = Omit<Measurement, "note">;

function noteOn({ side, series, onOtherSide }: Total, wanted: SingleSide): string {
  if (series.length === 0) return " (declared, and not reported)";
  if (side !== wanted) return ` (${side}, since no ${wanted} value was reported)`;
  if (onOtherSide === 0) return "";
  return ` (without ${onOtherSide} series whose only value is ${otherSide(side)})`;
}

function exactValue(value: Quantity): Value {
  return { range: exactly(value), text: formatQuantity(value) };
}

function percentileValue({ low, high, includesLow, text, hasOutliers }: Estimate): Value {
  const advice = hasOutliers
    ? "the outliers may be below the first bucket or above the last. Give the histogram a list of bounds, or buckets that hold all samples."
    : `a percentile may be anywhere in its bucket. Compare it alone with a bound of the histogram, using ${includesLow ? "< or >=" : "<= or >"}.`;
  return {
    range: {
      low: toQuantity(low),
      high: toQuantity(high),
      excludesLow: !includesLow,
      excludesHigh: includesLow === true,
    },
    text,
    advice,
  };
}

/** Why a value with these fields has no number under this one. */
export function missingField(field: string | undefined, fields: readonly string[]): string {
  if (fields.length === 0)
    return "the metric is not set, or holds no number. Make sure that the job records it.";
  const problem = field ? `has no field ${quote(field)}` : "needs a field";
  return `the value ${problem}. It has: ${fields.join(", ")}.`;
}

const NO_SUM =
  "the histogram has no sum for some of its samples, as in data from before release 0.5.0. Upgrade the job and regenerate its handles, or check a percentile.";

function readField({ metric: { type }, reading }: Match, total: unknown): Value {
  const field = reading.field ?? PLAIN_FIELD;
  const fields = fieldsOf(type, total, ["p50", "p90", "p99", field]);
  const actual = fields.get(field);
  if (
    ["sum", "mean"].includes(field) &&
    fields.has("count") &&
    !fields.has("sum") &&
    typeHasField(type, field)
  )
    throw new NoValueError(NO_SUM);
  if (actual === undefined) throw new NoValueError(missingField(reading.field, [...fields.keys()]));
  if (field === "mean") {
    const [sum, count] = [toQuantity(fields.get("sum")!), toQuantity(fields.get("count")!)];
    return exactValue(calculate(sum, "/", count)!);
  }
  if (/^p\d/.test(field)) {
    const estimate = estimateOf(type, total, field);
    if (!estimate) throw new NoValueError("the histogram is empty. Check its count first.");
    return percentileValue(estimate);
  }
  const value = exactValue(toQuantity(actual));
  if (!isLowerBound(type, total)) return value;
  const advice =
    "the collection was full, so it may have more members. Raise its bound, or check only that it is large enough.";
  return { ...value, range: { ...value.range, high: Infinity }, advice };
}

/** The fields that further series can only raise. That takes a counter to be one that never falls. */
const RISING = ["count", "size", "max"];

function severalGauges(series: readonly Series[]): string {
  const first = series[0]!;
  const choice = Object.keys(first.labels)
    .filter((key) => series.some(({ labels }) => labels[key] !== first.labels[key]))
    .map((key) => `${key}=${spellingsOf(first, key).at(-1)}`);
  return `the gauge has ${series.length} series, which do not add up. Choose one with labels, such as {${choice.join(",")}}.`;
}

/** Throws a `NoValueError` if nothing is known of the value. */
export function measure(run: Run, match: Match, question: Question): Measurement {
  const { metric, reading } = match;
  const labels = { ...question.labels, ...Object.fromEntries(reading.labels) };
  const total = totalOf(run, metric, { ...question, labels });
  const { mistakes, doubts, missing, series } = total;
  const [doubt]: Doubt[] = [...mistakes, ...doubts.filter((one) => !one.isLowerBound)];
  if (doubt) throw new NoValueError(doubt.message, doubt.cause);
  const { handle } = typeOrOpaque(metric.type);
  if (handle === "gauge" && series.length > 1) throw new NoValueError(severalGauges(series));
  const note = noteOn(total, question.side ?? "committed");
  const advice = doubts[0]?.message ?? (missing && `the input may lack series: ${missing.message}`);
  if (!advice) return { ...readField(match, total.value), note };
  const cause = doubts[0]?.cause;
  const isRising = handle === "counter" || RISING.includes(reading.field ?? "");
  if (!isRising || total.value === undefined) throw new NoValueError(advice, cause);
  const { range, text } = readField(match, total.value);
  return { range: { ...range, high: Infinity }, text: `at least ${text}`, note, advice, cause };
}
