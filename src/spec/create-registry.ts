import { registry } from "./beam.generated.js";
import type { IgnorePattern, LabelSpec, MetricSpec } from "./metric-spec.js";
import { SpecRegistry } from "./registry.js";

/** A registry of these specs plus Beam's. It is all that a generated module imports. */
export function createRegistry<Spec extends MetricSpec>(
  specs: readonly Spec[],
  labels: readonly LabelSpec[] = [],
  ignore: readonly IgnorePattern[] = [],
): SpecRegistry<Spec> {
  return new SpecRegistry(specs, labels, registry, [], ignore);
}
