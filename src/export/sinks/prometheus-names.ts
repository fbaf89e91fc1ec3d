// The names that metrics and labels get in Prometheus.
import type { FlatPart } from "../../metric-types/metric-type.js";
import { typeOrOpaque } from "../../metric-types/type-table.js";
import type { MetricSpec } from "../../spec/metric-spec.js";
import { headerOf } from "../../run/run.js";
import { LabelNamer, snakeCase, type Claim } from "./namer.js";
import { partsOf, sampleMetricOf, type SampleMetric } from "./samples.js";

/** What Prometheus adds to the name of a summary or a histogram. */
const OWN_ENDINGS = ["_count", "_sum", "_bucket"];

type SamplePart = Pick<FlatPart, "part" | "kind">;

/** Whether the parts of a value are those of a distribution. */
export function isSummary(parts: readonly SamplePart[]): boolean {
  return ["count", "sum"].every((name) => parts.some(({ part }) => part === name));
}

/** The name that a metric wants, and the suffixes that it needs with it. */
export function claimOf({ id, name }: SampleMetric, parts: readonly SamplePart[]): Claim {
  const spelled = (snakeCase(name.join("_")) || "metric").replace(/^(?=\d)/, "_");
  const suffixes = partsOf(parts).map((part) => `_${part}`);
  if (isSummary(parts) || parts[0]?.kind === "histogram") suffixes.push(...OWN_ENDINGS);
  return { id, name: spelled, exact: spelled === name.join("_"), suffixes };
}

/** The claim that a spec's metric will make once it has a value. */
export function prometheusNames(spec: MetricSpec): Claim {
  const type = typeOrOpaque(spec.type);
  const parts = type.flatten(type.check(type.example, {}));
  return claimOf(sampleMetricOf(headerOf(spec)), parts);
}

/** Prometheus and a Pushgateway set these themselves, whatever a series has. */
export function isTargetLabel(name: string): boolean {
  return name === "job" || name === "instance";
}

class PrometheusLabelNamer extends LabelNamer {
  override spell(key: string, suffix?: string): string {
    const name = super.spell(key, suffix);
    return isTargetLabel(name) ? super.spell("exported", `_${name}`) : name;
  }
}

export function prometheusLabelNamer(): LabelNamer {
  return new PrometheusLabelNamer(["le", "quantile"]);
}
