// Metrics that are known before they have a value. They are named first, so that their names do not
// depend on what a process has seen so far.
import { typeOrOpaque } from "../../metric-types/type-table.js";
import type { Header } from "../../monitoring-info/check-header.js";
import type { Row } from "../../run/query.js";
import { registry } from "../../spec/beam.generated.js";
import type { MetricSpec } from "../../spec/metric-spec.js";
import type { SpecRegistry } from "../../spec/registry.js";

/** The user's specs, except those that a row has with another type, which would collide with that row. */
export function declaredSpecs(rows: readonly Row[], specs: SpecRegistry = registry): MetricSpec[] {
  const own = new Set(specs.all().filter((spec) => spec !== registry.get(spec.urn)));
  for (const row of own.size > 0 ? rows : []) {
    const spec = specs.find(row);
    if (spec && spec.type !== row.type) own.delete(spec);
  }
  return [...own];
}

/** A row that needs the same names as the metric will once it has a value. */
export function exampleRow(header: Header): Row {
  const type = typeOrOpaque(header.type);
  // `check` gives a value of its type.
  const value = type.check(type.example, {}) as Row["committed"];
  return { ...header, attempted: value, committed: value };
}
