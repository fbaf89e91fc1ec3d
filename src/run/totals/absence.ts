// Decides whether a counter that was not reported is 0.
import { getOrCreate, getOwn } from "../../diagnostics/collections/keys.js";
import { quote } from "../../diagnostics/wording.js";
import { looksLikePattern, type MetricSpec } from "../../spec/metric-spec.js";
import { isTemplated, patternsOf, readingsOf, type Pattern } from "../../spec/name-template.js";
import { exportedName, splitVersion } from "../../spec/registry.js";
import { unlistedKeys } from "./certainty.js";
import type { Doubt } from "./doubt.js";
import { isOwnMetric } from "../own-metrics.js";
import { PLACE_LABELS } from "../query.js";
import type { SeriesByValue } from "../merging/metric-index.js";
import type { Run, RunMetric } from "../run.js";
import type { Condition } from "./selection.js";
import { zeroOf } from "../sides.js";
import { isMistyped, isSimilarName, Misspellings } from "./similar-names.js";

/** A namespace and a name. A URN's name is its last word before the version. */
function nameParts({ urn, labels }: RunMetric): [namespace: string, name: string] {
  // Beam Java writes labels after a star.
  if (labels.NAME !== undefined) return [labels.NAMESPACE ?? "", labels.NAME.split("*", 1)[0]!];
  const { stem } = splitVersion(urn);
  const colon = stem.lastIndexOf(":");
  return [stem.slice(0, colon), stem.slice(colon + 1)];
}

function undeclaredCounters(run: Run): Record<"byNamespace" | "byName", Map<string, RunMetric[]>> {
  const [byNamespace, byName] = [new Map<string, RunMetric[]>(), new Map<string, RunMetric[]>()];
  for (const metric of run.metrics()) {
    if (metric.declared || !isOwnMetric(metric) || zeroOf(metric.type) === undefined) continue;
    const [namespace, name] = nameParts(metric);
    getOrCreate(byNamespace, namespace, () => []).push(metric);
    getOrCreate(byName, name, () => []).push(metric);
  }
  return { byNamespace, byName };
}

interface OtherName {
  reason: string;
  isRemote: boolean;
}

function undeclared({ name }: RunMetric): string {
  return `the input has ${quote(name)}, which no spec declares. If that is another metric, declare it`;
}

/** An undeclared counter whose name fits the metric's template, or else one whose namespace does. */
function partFits(run: Run, spec: MetricSpec): OtherName | undefined {
  const { byNamespace, byName } = run.memo(undeclaredCounters, undefined);
  const [namespaces, names] = patternsOf(spec);
  const find = (pattern: Pattern, others: typeof byName): RunMetric | undefined =>
    [...others].find(([text]) => readingsOf(pattern, text).length > 0)?.[1][0];
  const likely = find(names, byName);
  const other = likely ?? find(namespaces, byNamespace);
  return other && { reason: undeclared(other), isRemote: !likely };
}

/** Any undeclared counter of this name, or in this namespace, may be this one under another name. */
function otherName(run: Run, metric: RunMetric): OtherName | undefined {
  const { byNamespace, byName } = run.memo(undeclaredCounters, undefined);
  const [namespace, name] = nameParts(metric);
  const fitting = metric.declared && isTemplated(metric.declared) && partFits(run, metric.declared);
  if (fitting) return fitting;
  // A saved body of the HTTP sink has a URN's metric under its exported name.
  const exported = metric.labels.NAME ?? exportedName(metric.urn).at(-1)!;
  const likely =
    (byName.get(name) ?? byName.get(exported))?.[0] ??
    [...byNamespace]
      .flatMap(([other, metrics]) => (isMistyped(namespace, other) ? metrics : []))
      .find((other) => isSimilarName(name, nameParts(other)[1]));
  const other = likely ?? byNamespace.get(namespace)?.[0];
  return other && { reason: undeclared(other), isRemote: !likely };
}

function misspellingsOf(_: Run, values: SeriesByValue): Misspellings {
  return new Misspellings(values.keys());
}

function otherLabel(run: Run, metric: RunMetric, key: string, value: string): string | undefined {
  const { series } = metric;
  const holder = unlistedKeys(metric).find((other) => other !== key && series.by(other).has(value));
  if (holder)
    return `a series has ${quote(value)} under the label ${quote(holder)}, which the spec does not list`;
  // A closed set says which values are meant, and any other has an error.
  if (getOwn(metric.declared?.labelValues ?? {}, key) || series.by(key).has(value))
    return undefined;
  const near = run.memo(misspellingsOf, series.by(key)).find(value);
  if (near === undefined) return undefined;
  return `a series has the similar value ${quote(near)}. If both are right, list the values of ${key} in the spec`;
}

function hasEmptyInput(run: Run): boolean {
  return run.isEmpty() || run.parts.findings.list().some(({ code }) => code === "no-metrics");
}

function reasonAgainstZero(run: Run, metric: RunMetric): string | undefined {
  const { declared, type, urn, series } = metric;
  if (!declared || zeroOf(type) === undefined) return "only a declared counter counts as 0";
  if (series.all.length === 0 && looksLikePattern(declared))
    return "its name looks like a pattern, although names are literal";
  if (run.memo(hasEmptyInput, undefined)) return "one of the inputs has no metrics";
  return run.parts.covers(urn) ? undefined : "the results hold only some of the job's metrics";
}

/** Why a metric that has no matching series may have been recorded all the same. */
export function doubtAboutZero(
  run: Run,
  metric: RunMetric,
  conditions: readonly Condition[],
): Doubt | undefined {
  const doubt = (reason: string, isRemote: boolean = false): Doubt => ({
    about: "absence",
    reason: `no value was reported, and ${reason}.`,
    isRemote,
  });
  const general = reasonAgainstZero(run, metric);
  if (general) return doubt(general);
  const renamed = run.memo(otherName, metric);
  if (renamed && !renamed.isRemote) return doubt(renamed.reason);
  for (const [key, [value]] of conditions) {
    const reason = !PLACE_LABELS.includes(key) && otherLabel(run, metric, key, value!);
    if (reason) return doubt(reason);
  }
  return renamed && doubt(renamed.reason, true);
}

function nearMiss(run: Run, { declared }: RunMetric): RunMetric | undefined {
  const [namespaces, names] = patternsOf(declared!).map((pattern) =>
    pattern.map((part) => (typeof part === "string" ? part : { key: part.key })),
  );
  const fits = (pattern: Pattern, text: string): boolean => readingsOf(pattern, text).length > 0;
  return [...run.memo(undeclaredCounters, undefined).byNamespace]
    .flatMap(([namespace, others]) => (fits(namespaces!, namespace) ? others : []))
    .find((other) => fits(names!, nameParts(other)[1]));
}

/** A counter that fits a template but for a closed value may be a series that the total lacks. */
export function doubtAboutTemplate(run: Run, metric: RunMetric): Doubt | undefined {
  if (!metric.declared || !isTemplated(metric.declared) || zeroOf(metric.type) === undefined)
    return undefined;
  const other = run.memo(nearMiss, metric);
  const reason = other && `${undeclared(other)}. Otherwise, list its value in the spec.`;
  return reason ? { about: "absence", reason, isRemote: true } : undefined;
}
