import { sortedEntries } from "../diagnostics/collections/keys.js";
import type { Place } from "../diagnostics/finding.js";
import type { TypeParameters } from "../metric-types/metric-type.js";
import { findType, toTypeName } from "../metric-types/type-table.js";

/** All that is known about one metric. It is plain data, as generated modules hold it. */
export interface MetricSpec extends TypeParameters {
  readonly name: string;
  readonly urn: string;
  /** The type's whole URN. */
  readonly type: string;
  /** Set for a Beam user metric, which shares its URN with every user metric of its type. */
  readonly userMetric?: { readonly namespace: string; readonly name: string };
  /** Earlier names in its namespace, which readers take for this metric. */
  readonly previousNames?: readonly string[];
  /** How a user metric's namespace is spelled on the wire, such as `com.acme.{STAGE}`. */
  readonly namespaceTemplate?: string;
  /** How its name is spelled on the wire, such as `rows_{TABLE}`. */
  readonly nameTemplate?: string;
  /** The namespaces and names that fit its templates, but that other metrics declare literally. */
  readonly takenNames?: readonly (readonly [namespace: string, name: string])[];
  /** Leaving one out is an error. */
  readonly requiredLabels: readonly string[];
  /** Leaving one out is a warning. */
  readonly expectedLabels: readonly string[];
  /** When present, any label outside the three lists is an error. */
  readonly permittedLabels?: readonly string[];
  /** The values that a label may have, for each listed label that has a closed set of them. */
  readonly labelValues?: Readonly<Record<string, readonly string[]>>;
  readonly annotations: Readonly<Record<string, string>>;
  /** Says what to use instead. */
  readonly deprecated?: string;
}

/** A label that a spec file declares for its metrics to share. */
export interface LabelSpec {
  /** The key in a MonitoringInfo's labels. */
  readonly key: string;
  readonly description?: string;
  /** A second name for the label's constant. */
  readonly alias?: string;
  /** When present, a metric that lists this label permits no other value for it. */
  readonly values?: readonly string[];
}

/** Undeclared metrics that are not the user's. */
export interface IgnorePattern {
  /** It is matched against `NAMESPACE.NAME`, or a URN. `*` stands for any text. */
  readonly pattern: string;
  /** The namespace in which it is also matched against the bare name. */
  readonly namespace?: string;
}

/** The value of each label, by its key. */
export type LabelValues = Readonly<Record<string, string>>;

/** Marks the one series into which label sets past the limit fold. Every spec permits it. */
export const OVERFLOW_LABEL = "OVERFLOW";

/** The placeholder for a required label's value in the overflow series. */
export const OVERFLOW_VALUE = "(overflow)";

/** Stands for a label value that has no text, such as `null`. */
export const INVALID_VALUE = "(invalid)";

/** The labels that hold a user metric's name. */
export const NAME_LABELS: readonly string[] = ["NAMESPACE", "NAME"];

/** The labels that identify a user metric. */
export const USER_LABELS: readonly string[] = ["PTRANSFORM", ...NAME_LABELS];

/** The URN that all user metrics of a type share. A type that is not Beam's has no URN of Beam's. */
export function userUrn(type: string): string {
  const owner = findType(type) ? type.slice(0, type.indexOf(":")) : "beam";
  return `${owner}:metric:user:${toTypeName(type)}:v1`;
}

/** Whether a metric is a user metric of one of the four kinds that every runner keeps. */
export function isCarrier({ urn, type }: Pick<MetricSpec, "urn" | "type">): boolean {
  return findType(type)?.portable?.mainType === type && urn === userUrn(type);
}

/** Dataflow's name for its own metrics, which are read as user metrics in this namespace. */
export const DATAFLOW_NAMESPACE = "dataflow/v1b3";

/** Whether a user metric is one that Beam or a runner records, or a client's proof that it read a job's metrics. */
export function isBeamsUserMetric({ NAMESPACE, NAME = "" }: LabelValues): boolean {
  if (NAMESPACE === "beam_metrics") return NAME === "metrics_read";
  if (NAMESPACE === "lineage") return /^(sources|sinks)(_v2)?$/.test(NAME);
  return NAMESPACE === DATAFLOW_NAMESPACE || /(^|:)__num_fused_stages$/.test(NAME);
}

export function isUserUrn(urn: string): boolean {
  return urn.startsWith("beam:metric:user:") || urn.startsWith("beam_metrics:metric:user:");
}

/** Identifies a spec within a set: its URN, or a user metric's namespace and name. */
export function specKey({ urn, userMetric }: Pick<MetricSpec, "urn" | "userMetric">): string {
  return JSON.stringify(userMetric ? [userMetric.namespace, userMetric.name] : [urn]);
}

/** How messages name a spec's metric: `namespace.name` for a user metric, else its URN. */
export function specTitle(spec: MetricSpec): string {
  return metricName(spec.urn, fixedLabels(spec));
}

/** Whether a name has a placeholder or a wildcard, such as `{APP}`, `<app>` or a segment `*`. */
export function looksLikePattern(spec: MetricSpec): boolean {
  const { urn, userMetric, namespaceTemplate, nameTemplate } = spec;
  const names = userMetric
    ? [namespaceTemplate ? "" : userMetric.namespace, nameTemplate ? "" : userMetric.name]
    : [urn];
  return names.some((name) => /\{\w*\}|<\w+>|(^|[./:_-])\*|\*$/.test(name));
}

/** The labels whose values the spec itself states: a user metric's namespace and name. */
export function fixedLabels({ userMetric }: MetricSpec): LabelValues {
  return userMetric ? { NAMESPACE: userMetric.namespace, NAME: userMetric.name } : {};
}

/** The labels that a spec names, in all three lists. */
export function listedLabels(spec: MetricSpec): string[] {
  return [...spec.requiredLabels, ...spec.expectedLabels, ...(spec.permittedLabels ?? [])];
}

/** The listed labels that a user chose, without those that name the metric and its transform. */
export function ownLabels(spec: MetricSpec): string[] {
  return listedLabels(spec).filter((key) => !USER_LABELS.includes(key));
}

/** The PTRANSFORM label of a process-wide metric that is recorded outside every bundle. */
export const NO_TRANSFORM = "(process)";

export function isProcessMetric(spec: MetricSpec): boolean {
  return spec.annotations.process_metric?.toLowerCase() === "true";
}

/** How messages name a metric: `namespace.name` for a user metric, else its URN. */
export function metricName(urn: string, labels: LabelValues): string {
  const { NAMESPACE, NAME } = labels;
  if (typeof NAME !== "string" || NAME === "") return urn;
  return typeof NAMESPACE === "string" && NAMESPACE !== "" ? `${NAMESPACE}.${NAME}` : NAME;
}

/** A short name for a person: as `metricName`, but `element_count` for Beam's URN of that name. */
export function shortName(urn: string, labels: LabelValues): string {
  return labels.NAME ? metricName(urn, labels) : urn.replace(/^beam:metric:(.+):v1$/, "$1");
}

/** The short name, and after it in braces the labels that it does not show, less `shown`. */
export function describeMetric(
  urn: string,
  labels: LabelValues,
  shown: readonly string[] = [],
): string {
  const inName = labels.NAME ? NAME_LABELS : [];
  const rest = Object.entries(labels).filter(
    ([key]) => !inName.includes(key) && !shown.includes(key),
  );
  const braces = rest.map(([key, value]) => `${key}=${value}`).join(", ");
  return shortName(urn, labels) + (braces && ` {${braces}}`);
}

export interface SeriesIdentity {
  readonly urn: string;
  readonly type: string;
  readonly labels: LabelValues;
}

/** The same for two headers exactly if they are of one series. */
export function seriesKey({ urn, type, labels }: SeriesIdentity): string {
  return JSON.stringify([urn, sortedEntries(labels), type]);
}

/** The same for all series of one metric, whatever their steps and labels. */
export function metricKey({ urn, type, labels }: SeriesIdentity): string {
  return JSON.stringify([urn, type, labels.NAMESPACE, labels.NAME]);
}

/** A rule for a good run, as a spec file states it. Generated modules do not hold checks. */
export interface CheckSpec {
  readonly name: string;
  /** A comparison, such as `failed_rows / rows < 1%`. */
  readonly expect: string;
  /** The labels for each of whose combinations of values the comparison must hold. It may be empty. */
  readonly forEach: readonly string[];
  readonly severity: "error" | "warning";
  readonly description?: string;
  /** `firstColumn` is that of the expression's text, if the file has that verbatim. */
  readonly places: { expect: Place; firstColumn?: number | undefined; forEach?: Place | undefined };
}
