// Closed sets of label values: reading one, and giving each metric those of its labels.
import { formatPlace } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import { listedLabels, USER_LABELS, type LabelSpec, type MetricSpec } from "../metric-spec.js";
import { valuesText } from "../value-names.js";
import { isNothing, type TreeReader } from "./tree-reader.js";
import type { TextNode, TreeNode } from "./yaml-tree.js";

/** The `values` of the label `key`, if it has any. */
export function readValues(
  reader: TreeReader,
  key: string,
  node: TreeNode | undefined,
): string[] | undefined {
  const items = reader.list(node, '"values"');
  if (!node || !items) return undefined;
  if (USER_LABELS.includes(key)) {
    const message = `${key} takes no "values", because it identifies a metric or its transform. Remove the key.`;
    return reader.error("unknown-key", node, message);
  }
  if (items.length === 0) {
    const message = '"values" is empty. List at least one value, or remove the key to permit any.';
    return reader.error("bad-value", node, message);
  }
  const seen = new Map<string, TextNode>();
  for (const item of items) {
    const value = reader.anyText(item, "A label's value");
    if (!value) continue;
    const first = seen.get(value.text);
    if (isNothing(value)) {
      const message = `A label's value must be text, got YAML's null. Write ${quote(value.text)} in quotes, or remove it.`;
      reader.error("bad-value", value, message);
    } else if (first) {
      const message = `The value ${quote(value.text)} is listed twice, here and at ${formatPlace(first.place)}. Keep one.`;
      reader.error("bad-value", value, message);
    } else seen.set(value.text, value);
  }
  return [...seen.keys()];
}

/** One spec for each key. The last declaration wins, but a closed set holds in all the files. */
export function mergeLabels(
  reader: TreeReader,
  labels: readonly { key: TextNode; spec: LabelSpec }[],
): Map<string, LabelSpec> {
  const merged = new Map<string, LabelSpec>();
  const closed = new Map<string, { key: TextNode; values: readonly string[] }>();
  for (const { key, spec } of labels) {
    const first = closed.get(spec.key);
    if (spec.values && !first) closed.set(spec.key, { key, values: spec.values });
    if (spec.values && first && valuesText(spec.values) !== valuesText(first.values)) {
      const message = `The label ${quote(spec.key)} has different values here and at ${formatPlace(first.key.place)}. Make them the same, or keep one list.`;
      reader.error("duplicate-label", key, message);
    }
    merged.set(spec.key, first ? { ...spec, values: first.values } : spec);
  }
  return merged;
}

/** Gives each label that has no description the first that a metric gives it. */
export function addDescriptions(
  labels: Map<string, LabelSpec>,
  ofMetrics: readonly LabelSpec[],
): void {
  for (const { key, description } of ofMetrics) {
    if (description && !labels.get(key)?.description)
      labels.set(key, { key, description, ...labels.get(key) });
  }
}

/** The spec with the closed sets of the labels that it lists. A set of its own comes before a shared one. */
export function withLabelValues(
  spec: MetricSpec,
  ownLabels: readonly LabelSpec[],
  labels: ReadonlyMap<string, LabelSpec>,
): MetricSpec {
  const ownValues = new Map(ownLabels.map(({ key, values }) => [key, values]));
  const sets = listedLabels(spec).flatMap((key): [string, readonly string[]][] => {
    const values = ownValues.get(key) ?? labels.get(key)?.values;
    return values ? [[key, values]] : [];
  });
  return sets.length > 0 ? { ...spec, labelValues: Object.fromEntries(sets) } : spec;
}
