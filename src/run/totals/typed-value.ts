// Results whose type the compiler knows.
import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { suggest } from "../../diagnostics/nearest.js";
import { describeValue, quote } from "../../diagnostics/wording.js";
import type { TypeParameters } from "../../metric-types/metric-type.js";
import { Types } from "../../metric-types/type-table.js";
import { checkLabels, metricFinding } from "../../monitoring-info/check-header.js";
import { isSpec } from "../../monitoring-info/create.js";
import { jobFinding, outcomeOf } from "../../monitoring-info/job.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import type { LabelFilter } from "../../spec/label-types.js";
import {
  fixedLabels,
  isUserUrn,
  type LabelValues,
  type MetricSpec,
} from "../../spec/metric-spec.js";
import { warnOnce } from "../../spec/process-warning.js";
import type { Query, Row } from "../query.js";
import type { Run } from "../run.js";
import { totalOf } from "./total.js";

export interface ValueOptions extends Pick<Query, "step" | "labels"> {
  /** Default: `committed`, or `attempted` if the run has no committed values. */
  side?: "attempted" | "committed" | undefined;
}

/** As `ValueOptions`, but a literal outside a label's closed set does not compile. */
export type ValueOptionsFor<Spec extends MetricSpec, Given> = Omit<ValueOptions, "labels"> & {
  labels?: LabelFilter<Spec, Given> | undefined;
};

/** Labels differ between metrics, so they can be given only for a known one. */
export type AnyMetricOptions = Omit<ValueOptions, "labels"> & { labels?: undefined };

/** A spec whose closed values the compiler does not know, as in generic code. Known ones are a tuple. */
type WithUnknownValues = MetricSpec & {
  readonly labelValues?: Readonly<Record<string, { readonly length: number; readonly 0?: never }>>;
};

export type UncheckedReference = WithUnknownValues | { readonly spec: WithUnknownValues };

/** A spec, a handle, or an entry of `Metrics.all`. */
export type MetricReference<Spec extends MetricSpec> =
  Spec | { readonly spec: Spec; readonly labels?: LabelValues };

/** A handle or an entry, as far as results need to know it. */
interface HandleLike {
  readonly spec: MetricSpec;
  readonly labels?: LabelValues;
  readonly parameters?: TypeParameters | undefined;
}

type TypeUrn = (typeof Types)[keyof typeof Types];

/** Narrows the values of a row to those of one type. */
export function hasType<Type extends TypeUrn>(row: Row, type: Type): row is Row<Type>;
/** Narrows a MonitoringInfo, so that `decodeValue` gives the value of one type. */
export function hasType<Type extends TypeUrn>(
  info: MonitoringInfo,
  type: Type,
): info is MonitoringInfo & { type: Type };
export function hasType(rowOrInfo: { type: string }, type: string): boolean {
  return rowOrInfo.type === type;
}

const OPTION_KEYS = ["step", "labels", "side"];

function checkOptions(options: Pick<ValueOptions, "side">): void {
  const unknown = Object.keys(options).find((key) => !OPTION_KEYS.includes(key));
  if (unknown !== undefined) {
    throw new TypeError(
      `${quote(unknown)} is not an option of value(). ${suggest(unknown, OPTION_KEYS)}`,
    );
  }
  if (![undefined, "attempted", "committed"].includes(options.side)) {
    throw new TypeError(`side is "attempted" or "committed", got ${describeValue(options.side)}.`);
  }
}

function asHandle(metric: MetricSpec | HandleLike): HandleLike {
  if (isSpec(metric)) return { spec: metric };
  if (isSpec(metric?.spec)) return metric;
  throw new TypeError(
    `value() takes a handle, an entry of Metrics.all or a spec, got ${describeValue(metric)}. To look a metric up by name, use query({ name }).`,
  );
}

/** A test that expects no value would otherwise pass because of a misspelled label. */
function warnOfImpossibleFilter(spec: MetricSpec, labels: LabelValues): void {
  checkLabels(labels, spec, (_, code, message) => {
    // A filter may leave out any label.
    if (code === "missing-label" || code === "missing-expected-label") return;
    const finding = metricFinding("warning", code, { urn: spec.urn, labels }, message);
    warnOnce({
      ...finding,
      message: `value() found nothing, since its filter for ${finding.message}`,
    });
  });
}

/** A label's value may be a number or a boolean, as it may when it is recorded. */
function asText(labels: Readonly<Record<string, unknown>>): LabelValues {
  const given = Object.entries(labels).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [key, String(value)]));
}

/** What `Aggregator.value` gives. Each reason for which that is not certain is a finding. */
export function typedValue(
  runFor: (spec: MetricSpec) => Run,
  reference: MetricSpec | HandleLike,
  options: ValueOptionsFor<MetricSpec, Record<string, unknown>>,
  report: (finding: Finding) => void,
): unknown {
  checkOptions(options);
  const { spec, labels: bound, parameters } = asHandle(reference);
  const labels = { ...fixedLabels(spec), ...bound, ...asText(options.labels ?? {}) };
  if (isUserUrn(spec.urn) && (labels.NAMESPACE === undefined || labels.NAME === undefined)) {
    throw new TypeError(
      `${spec.name} is the spec of every user metric of its type. Pass a handle, or the labels NAMESPACE and NAME.`,
    );
  }
  const header = { urn: spec.urn, type: spec.type, labels };
  const run = runFor(spec);
  const metric = run.metric(header);
  const { step, side } = options;
  const total = totalOf(run, metric, {
    step,
    labels,
    side,
    parameters: { n: spec.n, ...parameters },
    onlyReported: true,
  });
  if (total.series.length === 0 && options.labels) warnOfImpossibleFilter(spec, labels);
  for (const { code, message } of total.mistakes.filter(({ code }) => code === "unknown-step")) {
    const text = `value() found nothing for ${quote(metric.name)}, since ${message}`;
    warnOnce(warningFinding(code, text, { urn: spec.urn, labels }));
  }
  for (const { code, message, cause } of total.doubts)
    report(
      cause ??
        metricFinding("warning", code, metric, `has a value that is not certain: ${message}`),
    );
  if (side !== "attempted" && outcomeOf(run.job) === "failed") report(jobFinding(run.job)!);
  return side && total.side !== side ? undefined : total.value;
}
