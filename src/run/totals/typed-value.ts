// Results whose type the compiler knows.
import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { suggest } from "../../diagnostics/nearest.js";
import { describeValue, quote } from "../../diagnostics/wording.js";
import { Types } from "../../metric-types/type-table.js";
import { checkLabels, metricFinding } from "../../monitoring-info/check-header.js";
import { jobFinding, outcomeOf } from "../../monitoring-info/job.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import type { LabelFilter } from "../../spec/label-types.js";
import type { LabelValues, MetricSpec } from "../../spec/metric-spec.js";
import { warnOnce } from "../../spec/process-warning.js";
import { specsDeclaring, specsToRead, type SpecRegistry } from "../../spec/registry.js";
import { asHandle, labelsOf, type HandleLike, type Query, type Row } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import { zeroOf } from "../sides.js";
import type { Doubt } from "./certainty.js";
import { totalOf, type Total } from "./total.js";

/** The step, the labels and the side of the total that `value` gives. */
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
  runWith: (specs: SpecRegistry) => Run,
  known: SpecRegistry,
  reference: MetricSpec | HandleLike,
  options: ValueOptionsFor<MetricSpec, Record<string, unknown>>,
  report: (finding: Finding) => void,
): unknown {
  checkOptions(options);
  const handle = asHandle(reference);
  const { spec, parameters } = handle;
  const labels = labelsOf(handle, asText(options.labels ?? {}));
  const header = { urn: spec.urn, type: spec.type, labels };
  const { step, side } = options;
  const question = { step, labels, side, parameters: { n: spec.n, ...parameters } };
  const ask = (specs: SpecRegistry): { run: Run; metric: RunMetric; total: Total } => {
    const run = runWith(specs);
    const metric = run.metric(header);
    return { run, metric, total: totalOf(run, metric, question) };
  };
  const specs = specsToRead(spec, known);
  const reported = ask(specs);
  const isCounter = zeroOf(spec.type) !== undefined;
  // Only the whole spec file can tell whether a counter that is absent was recorded under another name.
  const { run, metric, total } =
    isCounter && reported.total.value === undefined ? ask(specsDeclaring(spec, specs)) : reported;
  if (total.series.length === 0 && options.labels) warnOfImpossibleFilter(spec, labels);
  for (const { code, message } of total.mistakes.filter(({ code }) => code === "unknown-step")) {
    const text = `value() found nothing for ${quote(metric.name)}, since ${message}`;
    warnOnce(warningFinding(code, text, { urn: spec.urn, labels }));
  }
  // That a metric which could not be 0 has no value is said by `undefined`.
  const couldBeZero = isCounter && metric.declared !== undefined && run.series.length > 0;
  const isWorthTelling = (doubt: Doubt): boolean =>
    couldBeZero || total.value !== undefined || doubt !== total.absence;
  for (const { code, message, cause } of total.doubts.filter(isWorthTelling))
    report(
      cause ??
        metricFinding("warning", code, metric, `has a value that is not certain: ${message}`),
    );
  if (side !== "attempted" && outcomeOf(run.job) === "failed") report(jobFinding(run.job)!);
  const isMistaken = total.series.length === 0 && total.mistakes.length > 0;
  return isMistaken || (side && total.side !== side) ? undefined : total.value;
}
