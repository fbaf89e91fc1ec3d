import { isRecord } from "../diagnostics/collections/keys.js";
import { DataError } from "../diagnostics/data-error.js";
import { errorFinding, isError, type Finding } from "../diagnostics/finding.js";
import { nearest, suggest } from "../diagnostics/nearest.js";
import { describeValue, quote } from "../diagnostics/wording.js";
import type { MetricType, TypeParameters } from "../metric-types/metric-type.js";
import { encodeInput, encodePayload } from "../metric-types/payload.js";
import {
  findType,
  toTypeUrn,
  typeNames,
  typeOrOpaque,
  type MetricInput,
} from "../metric-types/type-table.js";
import { registry, type Specs } from "../spec/beam.generated.js";
import type { LabelArguments, StringFields } from "../spec/label-types.js";
import { fixedLabels, type LabelValues, type MetricSpec } from "../spec/metric-spec.js";
import type { SpecRegistry } from "../spec/registry.js";
import { definedLabels, knownVersions, metricFinding, type Header } from "./check-header.js";
import { checkShape } from "./check-shape.js";
import { checkHeader, fitsSpec } from "./fast-checks.js";
import type { MonitoringInfo } from "./message.js";
import { MonitoringInfoError } from "./monitoring-info.js";
import { valueFinding } from "./value.js";

/** The options of `createMonitoringInfo`, for a URN that is not one of Beam's. */
export interface CreateOptions<Type extends string = string, Own extends MetricSpec = MetricSpec> {
  /** The type of a URN that no spec declares, as a URN or a short name. */
  type?: Type | undefined;
  /** The specs in which to look a URN up. Default: Beam's. */
  specs?: SpecRegistry<Own> | undefined;
  startTime?: Date | undefined;
}

type BeamSpec = (typeof Specs)[keyof typeof Specs];

/** The spec that the compiler knows for a URN, or `never`. */
type SpecFor<Metric, Own> = Metric extends MetricSpec
  ? Metric
  : string extends Metric
    ? never
    : Exclude<Extract<BeamSpec | Own, { urn: Metric }>, { userMetric: object }>;

type TypeFor<Spec extends MetricSpec, Stated extends string> = [Spec] extends [never]
  ? Stated
  : Spec["type"];

/** A type as the message holds it. A short name becomes a URN, so only `string` is sure. */
type TypeUrn<Type extends string> = Type extends `${string}:${string}` ? Type : string;

/**
 * Builds a MonitoringInfo whose labels and value fit its spec, or throws a `MonitoringInfoError`
 * that holds every error. A distribution or a histogram also takes an array of samples. In an inner loop use a handle from `Metrics`, which checks labels once.
 */
export function createMonitoringInfo<
  Metric extends string | MetricSpec,
  Given extends StringFields<Given> = Record<never, string>,
  Type extends string = string,
  Own extends MetricSpec = never,
>(
  metric: Metric,
  value: MetricInput<TypeFor<SpecFor<Metric, Own>, Type>>,
  ...[labels, options]: LabelArguments<SpecFor<Metric, Own>, Given, CreateOptions<Type, Own>>
): MonitoringInfo & { type: TypeUrn<TypeFor<SpecFor<Metric, Own>, Type>> } {
  // The checks at run time establish what the return type says.
  return buildInfo(metric, value, labels, options) as never;
}

export function isSpec(value: unknown): value is MetricSpec {
  return (
    isRecord(value) &&
    Array.isArray(value.requiredLabels) &&
    Array.isArray(value.expectedLabels) &&
    isRecord(value.annotations)
  );
}

/** Adds a declared user metric's namespace and name. Throws if the labels state others. */
export function withFixedLabels(spec: MetricSpec | undefined, labels: unknown): unknown {
  const given = labels ?? {};
  if (!spec?.userMetric || !isRecord(given)) return labels;
  const fixed = fixedLabels(spec);
  for (const [key, value] of Object.entries(fixed)) {
    if ((given[key] ?? value) === value) continue;
    const message = `has its ${key} from its spec, but was given ${describeValue(given[key])}. Leave that label out.`;
    const header = { urn: spec.urn, labels: fixed };
    throw new MonitoringInfoError([metricFinding("error", "bad-label", header, message)]);
  }
  return { ...given, ...fixed };
}

/** Stands in while the header is checked, and saves allocating an empty array each time. */
const NO_PAYLOAD = new Uint8Array(0);

/** The factory without its compile-time checks. */
export function buildInfo(
  metric: string | MetricSpec,
  value: unknown,
  labels: unknown,
  options: CreateOptions = {},
): MonitoringInfo {
  const specs = options.specs ?? registry;
  const given = typeof metric !== "string" && isSpec(metric) ? metric : undefined;
  // Anything that is not a spec is looked up as a URN, and rejected below if it is no string.
  const named = given ?? specs.get(metric as string);
  const { startTime } = options;
  const copied = withFixedLabels(named, definedLabels(labels));
  if (named && options.type === undefined && startTime === undefined) {
    const info = buildValid(named, given ? undefined : specs, value, copied);
    if (info) return info;
  }
  const header = checkShape({
    urn: named?.urn ?? metric,
    type: toTypeUrn(options.type ?? named?.type ?? ""),
    payload: NO_PAYLOAD,
    labels: copied,
    startTime,
  });
  if (Array.isArray(header)) throw new MonitoringInfoError(header);
  const spec = given ?? specs.find(header);
  if (header.urn !== "" && header.type === "" && !spec)
    throw new MonitoringInfoError([needsType(header, specs)]);

  const errors = checkHeader(header, spec, specs).filter(isError);
  const type = typeOrOpaque(named?.type ?? header.type);
  try {
    const payload = encodeValue(type, value, spec ?? {});
    const info = { urn: header.urn, type: header.type, payload, labels: header.labels };
    if (errors.length === 0) return startTime ? { ...info, startTime: new Date(startTime) } : info;
  } catch (error) {
    const finding = valueFinding("bad-value", { ...header, type: type.urn || header.type }, error);
    if (!spec && !findType(header.type)) {
      finding.message += ` If the type is misspelt: ${suggest(header.type.replace(/^beam:metrics:|:v1$/g, ""), typeNames)}`;
    }
    if (header.type !== "") errors.push(finding);
  }
  throw new MonitoringInfoError(errors);
}

/** Samples go through the cell that a handle would use, so both give the same value. */
function encodeValue(type: MetricType, value: unknown, parameters: TypeParameters): Uint8Array {
  const takesSamples = type.handle === "distribution" || type.handle === "histogram";
  if (!takesSamples || !Array.isArray(value)) return encodeInput(type, value, parameters);
  const cell = type.createCell({
    parameters,
    warn() {
      throw new DataError("the sum of its samples is out of range");
    },
  });
  for (const [index, sample] of value.entries()) {
    try {
      cell.record(sample);
    } catch (error) {
      throw error instanceof DataError
        ? new DataError(`at index ${index}, ${error.message}`)
        : error;
    }
  }
  return encodePayload(type, cell.value());
}

/** The common case, in which the header fits its spec. `specs` may have one for a user metric. */
function buildValid(
  named: MetricSpec,
  specs: SpecRegistry | undefined,
  value: unknown,
  labels: unknown,
): MonitoringInfo | undefined {
  const { urn, type } = named;
  const metricType = findType(type);
  if (typeof urn !== "string" || !metricType || !isRecord(labels)) return undefined;
  // `fitsSpec` checks that the labels are strings.
  const info: MonitoringInfo = { urn, type, payload: NO_PAYLOAD, labels: labels as LabelValues };
  const spec = specs?.find(info) ?? named;
  if (!fitsSpec(info, spec)) return undefined;
  try {
    info.payload = encodeValue(metricType, value, spec);
    return info;
  } catch (error) {
    throw new MonitoringInfoError([valueFinding("bad-value", info, error)]);
  }
}

function needsType(header: Header, specs: SpecRegistry): Finding {
  const { urn } = header;
  const urns = specs.all().map((spec) => spec.urn);
  const near = specs.all().find((spec) => spec.name === urn)?.urn ?? nearest(urn, urns, Infinity);
  const hint =
    knownVersions(urn, specs) ?? (near ? `The nearest known URN is ${quote(near)}.` : "");
  const message = `${quote(urn)} is not a known URN, so its type is not known. ${hint} For your own metric pass its spec, the option specs, or the option type.`;
  return errorFinding("empty-type", message, { urn, labels: header.labels });
}
