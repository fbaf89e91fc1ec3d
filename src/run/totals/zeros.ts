// The series that a spec declares and that certainly did not occur, so that a report can show them as 0.
import { getOwn, sortedEntries } from "../../diagnostics/collections/keys.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { listOf } from "../../diagnostics/wording.js";
import { OVERFLOW_LABEL, USER_LABELS, type LabelValues } from "../../spec/metric-spec.js";
import type { Run, RunMetric } from "../run.js";
import type { Series } from "../series.js";
import { zeroOf, type SingleSide } from "../sides.js";
import type { Filter } from "./selection.js";
import { totalOf } from "./total.js";

type ClosedLabel = [key: string, values: readonly string[]];

/** The closed labels that every series should have. */
function closedLabels({ declared }: RunMetric): ClosedLabel[] {
  const { requiredLabels = [], expectedLabels = [], labelValues = {} } = declared ?? {};
  return [...requiredLabels, ...expectedLabels].flatMap((key): ClosedLabel[] => {
    const values = getOwn(labelValues, key);
    return values ? [[key, values]] : [];
  });
}

/** The different sets of the other labels that occurred. A metric that never did has one, which is empty. */
function openLabelSets({ series }: RunMetric, closed: readonly ClosedLabel[]): LabelValues[] {
  const others = [...USER_LABELS, ...closed.map(([key]) => key)];
  const sets = new Map<string, LabelValues>();
  for (const { labels } of series) {
    const open = Object.entries(labels).filter(([key]) => !others.includes(key));
    if (!(OVERFLOW_LABEL in labels)) sets.set(JSON.stringify(open), Object.fromEntries(open));
  }
  return sets.size > 0 ? [...sets.values()] : [{}];
}

/** It has its metric's step if that has only one, so that its first event continues the same series. */
function zeroSeries(run: Run, metric: RunMetric, labels: LabelValues): Series {
  const [first] = metric.series;
  const step = first?.labels.PTRANSFORM;
  const isOnlyStep = run.memo(hasOneStep, metric) && step !== undefined;
  const all = { ...metric.labels, ...(isOnlyStep && { PTRANSFORM: step }), ...labels };
  const on = (side: SingleSide): unknown[] =>
    run.sideOf(metric, side) === side ? [zeroOf(metric.type)] : [];
  return {
    urn: metric.urn,
    type: metric.type,
    labels: Object.fromEntries(sortedEntries(all)),
    attempted: on("attempted"),
    committed: on("committed"),
    parameters: {},
    step: isOnlyStep ? first?.step : undefined,
  };
}

function hasOneStep(_: Run, { series }: RunMetric): boolean {
  return new Set(series.flatMap(({ labels }) => labels.PTRANSFORM ?? [])).size === 1;
}

/** Whether a metric has no series with these labels, and certainly is 0 for them. */
export function isCertainZero(
  run: Run,
  metric: RunMetric,
  labels: LabelValues,
  filter: Filter = {},
): boolean {
  const { series, value, mistakes } = totalOf(run, metric, {
    ...filter,
    labels: { ...filter.labels, ...labels },
    knownLabels: Object.keys(labels),
  });
  // A step that recorded nothing is in no series, and that is no reason for doubt here.
  return (
    series.length === 0 &&
    value !== undefined &&
    mistakes.every(({ code }) => code === "unknown-step")
  );
}

export interface Zeros {
  series: Series[];
  /** Says which metrics got none because of the limit, or is empty. */
  note: string;
}

/** A metric gets all of its zeros or none, so that a missing row never looks like an uncertain one. */
export function declaredZeros(run: Run): Zeros {
  const series: Series[] = [];
  const skipped: string[] = [];
  const hasOwnSpecs = run.specs.base !== undefined;
  for (const metric of hasOwnSpecs ? run.metrics() : []) {
    if (!metric.declared || metric.declared.deprecated || zeroOf(metric.type) === undefined)
      continue;
    const closed = closedLabels(metric);
    const recorded = metric.series.length;
    if (closed.length === 0 && recorded > 0) continue;
    let sets = openLabelSets(metric, closed);
    const size = closed.reduce((product, [, values]) => product * values.length, sets.length);
    let zeros: LabelValues[] | undefined;
    if (size - recorded <= limits.zeroRows - series.length) {
      for (const [key, values] of closed)
        sets = sets.flatMap((set) => values.map((value) => ({ ...set, [key]: value })));
      zeros = sets.filter((labels) => isCertainZero(run, metric, labels));
    }
    if (!zeros || series.length + zeros.length > limits.zeroRows) skipped.push(metric.name);
    else for (const labels of zeros) series.push(zeroSeries(run, metric, labels));
  }
  const note = `The zeros of ${listOf(skipped, 3)} are left out, because they would pass ${describeLimit("zeroRows")}.`;
  return { series, note: skipped.length > 0 ? note : "" };
}
