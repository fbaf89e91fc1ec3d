// What Flink's Prometheus reporter makes of a spec's metrics, and what is lost on the way.
import type { FindingCode } from "../../../diagnostics/codes.js";
import { compareText, getOrCreate, getOwn } from "../../../diagnostics/collections/keys.js";
import { warningFinding, type Finding } from "../../../diagnostics/finding.js";
import { listOf, MAX_LISTED_VALUES, quote } from "../../../diagnostics/wording.js";
import { Namer } from "../../../export/sinks/namer.js";
import { prometheusLabelNamer, prometheusNames } from "../../../export/sinks/prometheus-names.js";
import { toTypeName, typeOrOpaque } from "../../../metric-types/type-table.js";
import { escapeText } from "../../../monitoring-info/portable/name.js";
import {
  fixedLabels,
  INVALID_VALUE,
  OVERFLOW_LABEL,
  OVERFLOW_VALUE,
  specTitle,
  type MetricSpec,
} from "../../../spec/metric-spec.js";
import { buildHandlesModel, type HandleMetric } from "../handles/model.js";
import type { Model } from "../model.js";

/** The reporter's filter. What it leaves has no special meaning in a regular expression. */
export function filtered(text: string): string {
  return text.replace(/[^a-zA-Z0-9:_]/gu, "_");
}

/** The labels that Flink and Prometheus give every series of an operator. */
const TARGET_LABEL =
  /^(host|instance|job|job_id|job_name|operator_id|operator_name|subtask_index|task_attempt_id|task_attempt_num|task_id|task_name|tm_id)$/;

export interface FlinkLabel {
  specKey: string;
  /** The key as it stands in Flink's name. */
  key: string;
  /** Its name in Prometheus, and that of the label which says that it is empty. */
  name: string;
  emptyName: string | undefined;
  /** The values that the filter changes, by what it makes of them. */
  values: Map<string, string>;
  /** The same for a name that a template spells, in which nothing is escaped. */
  plainValues: Map<string, string>;
}

export interface FlinkMetric {
  encoded: HandleMetric;
  /** The name that our Prometheus sink gives it. */
  name: string;
  /** In the order in which they stand in a name. */
  labels: FlinkLabel[];
}

type Warn = (code: FindingCode, message: string) => void;

function warnerFor(spec: MetricSpec, report: (finding: Finding) => void): Warn {
  const place = { urn: spec.urn, labels: fixedLabels(spec) };
  return (code, message) =>
    report(warningFinding(code, `${quote(specTitle(spec))} ${message}`, place));
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) getOrCreate(groups, keyOf(item), () => []).push(item);
  return groups;
}

function restorableValues(
  key: string,
  closed: readonly string[],
  spell: (value: string) => string,
  warn: Warn,
): Map<string, string> {
  const values = new Map([OVERFLOW_VALUE, INVALID_VALUE].map((value) => [spell(value), value]));
  for (const [spelled, group] of groupBy(closed, spell)) {
    values.delete(spelled);
    if (group.length > 1) {
      const listed = listOf(group.map(quote), MAX_LISTED_VALUES);
      const message = `has the values ${listed} of ${quote(key)}, which Flink's reporter merges into ${quote(spelled)}. They overwrite each other, so rename all but one.`;
      warn("export-name-clash", message);
    } else if (group[0] !== spelled) {
      values.set(spelled, group[0]!);
    }
  }
  return values;
}

function labelsOf({ spec, sortedLabels, template }: HandleMetric, warn: Warn): FlinkLabel[] {
  const namer = prometheusLabelNamer();
  const keys = [...new Set([...sortedLabels.map(({ key }) => key), OVERFLOW_LABEL])].sort(
    compareText,
  );
  const labels = keys.map((key): FlinkLabel => {
    const closed = key === OVERFLOW_LABEL ? ["true"] : getOwn(spec.labelValues ?? {}, key);
    const own = key === "PCOLLECTION" ? "pcollection" : namer.spell(key);
    const restorable = (spell: (value: string) => string): Map<string, string> =>
      key === OVERFLOW_LABEL ? new Map() : restorableValues(key, closed ?? [], spell, warn);
    return {
      specKey: key,
      key: filtered(escapeText(key)),
      // Prometheus does the same with a scraped label that its target has too.
      name: TARGET_LABEL.test(own) ? `exported_${own}` : own,
      emptyName: (closed?.includes("") ?? true) ? namer.spell(key, "_empty") : undefined,
      values: restorable((value) => filtered(escapeText(value))),
      plainValues: template ? restorable(filtered) : new Map(),
    };
  });
  for (const [at, { key }] of labels.entries()) {
    const other = labels.findIndex(
      (one, index) => index !== at && `_${one.key}`.endsWith(`_${key}`),
    );
    const isOptional = (index: number): boolean => !spec.requiredLabels.includes(keys[index]!);
    if (other < 0 || !(isOptional(at) || isOptional(other))) continue;
    const message = `has the labels ${quote(keys[at]!)} and ${quote(keys[other]!)}, which cannot always be told apart after Flink's filter. Rename one.`;
    warn("export-name-clash", message);
  }
  return labels;
}

/** How a metric's names can start. The filter erases the border between a name and its first key. */
function openingsOf({ namespace, head, sortedLabels }: HandleMetric): string[] {
  const keys = sortedLabels.map(({ escapedKey }) => `${escapedKey}:`);
  return ["", ...keys].map((key) => filtered(`${namespace}.${head}${key}`));
}

/** The metrics that rules can be written for. Each other one is a warning. */
export function flinkMetrics(model: Model, report: (finding: Finding) => void): FlinkMetric[] {
  const kinds = ["counter", "gauge", "histogram", "distribution"] as const;
  // A distribution has no value there, but it takes its name, and so can overwrite a counter.
  const named = buildHandlesModel(model, kinds, () => {}).metrics;
  const carried = new Map(
    named.filter(({ kind }) => kind !== "distribution").map((one) => [one.spec, one]),
  );
  const byOpening = new Map<string, HandleMetric[]>();
  for (const metric of named)
    for (const opening of openingsOf(metric))
      getOrCreate(byOpening, opening, () => []).push(metric);
  const names = new Namer();
  names.settle(model.metrics.map(({ spec }) => prometheusNames(spec)));

  return model.metrics.flatMap(({ spec }) => {
    const warn = warnerFor(spec, report);
    const encoded = carried.get(spec);
    if (!encoded) {
      const type = toTypeName(typeOrOpaque(spec.type).urn);
      warn(
        "not-exported",
        `gets no rules, because Flink's reporter cannot carry this ${type}. Use an int64 counter or gauge, or a histogram.`,
      );
      return [];
    }
    const other = openingsOf(encoded)
      .flatMap((opening) => byOpening.get(opening)!)
      .find((one) => one !== encoded);
    if (other) {
      warn(
        "export-name-clash",
        `gets no rules, because Flink's reporter gives it the name of ${quote(specTitle(other.spec))}. Rename one.`,
      );
      return [];
    }
    return { encoded, name: names.get(prometheusNames(spec).id)!, labels: labelsOf(encoded, warn) };
  });
}
