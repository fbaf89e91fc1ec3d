// The closed sets of label values in a registry, each with the name that generated code gives it.
import { getOwn } from "../diagnostics/collections/keys.js";
import { pascalName } from "./identifiers.js";
import { listedLabels, type MetricSpec } from "./metric-spec.js";
import type { SpecRegistry } from "./registry.js";
import { valuesText } from "./value-names.js";

export interface ClosedSet {
  /** The label's key, or the metric's name and the key if another set has that name. */
  name: string;
  key: string;
  values: readonly string[];
  /** The metrics whose label `key` has these values. */
  specs: Set<MetricSpec>;
}

/**
 * One set for each label and list of values. A label's first set is named for the label alone, so
 * adding a metric that gives the label other values renames nothing.
 */
export function closedSets({ labels, declared }: SpecRegistry): ClosedSet[] {
  const sets = new Map<string, ClosedSet>();
  const keysWithSet = new Set<string>();
  const taken = new Set(
    [...labels.map(({ key }) => key), ...declared.flatMap(listedLabels)].map(pascalName),
  );
  // Many metrics share one long list, which is turned into text only once.
  const texts = new Map<readonly string[], string>();

  const setOf = (key: string, values: readonly string[], metric: string): ClosedSet => {
    if (!texts.has(values)) texts.set(values, valuesText(values)!);
    const id = JSON.stringify(key) + texts.get(values);
    const known = sets.get(id);
    if (known) return known;
    let name = keysWithSet.has(key) ? `${metric} ${key}` : key;
    while (name !== key && taken.has(pascalName(name))) name += " values";
    taken.add(pascalName(name));
    keysWithSet.add(key);
    const set = { name, key, values, specs: new Set<MetricSpec>() };
    sets.set(id, set);
    return set;
  };

  for (const { key, values } of labels) if (values) setOf(key, values, "");
  for (const spec of declared) {
    for (const key of listedLabels(spec)) {
      const values = getOwn(spec.labelValues ?? {}, key);
      if (values) setOf(key, values, spec.name).specs.add(spec);
    }
  }
  return [...sets.values()];
}
