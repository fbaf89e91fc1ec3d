// How two specs of one metric differ, and whether the second keeps the promises of the first.
import { getOwn } from "../../diagnostics/collections/keys.js";
import { describeBucketsOf } from "../../metric-types/histogram/buckets.js";
import { toTypeName, typeOrOpaque } from "../../metric-types/type-table.js";
import { isProcessMetric, listedLabels, type MetricSpec } from "../metric-spec.js";
import { nanosecondsPerUnit } from "../time-units.js";
import { valuesText } from "../value-names.js";

/** One field that differs. A side on which the field is absent is `undefined`. */
export interface FieldChange {
  /** The key in the spec file, such as `type` or `annotations.units`. */
  field: string;
  before: string | undefined;
  after: string | undefined;
  /** Whether a program written for the old spec can go wrong under the new one. */
  breaking: boolean;
}

function list(labels: readonly string[] | undefined): string | undefined {
  return labels && `[${[...labels].sort().join(", ")}]`;
}

function narrowed(before: MetricSpec, after: MetricSpec): boolean {
  if (!after.permittedLabels) return false;
  const allowed = listedLabels(after);
  return !before.permittedLabels || listedLabels(before).some((key) => !allowed.includes(key));
}

/** Whether a value that was permitted no longer is. `undefined` permits any value. */
export function valuesNarrowed(
  before: readonly string[] | undefined,
  after: readonly string[] | undefined,
): boolean {
  const kept = new Set(after);
  return after !== undefined && (before?.some((value) => !kept.has(value)) ?? true);
}

/**
 * Stating units for the first time, or no longer stating them, leaves the numbers as they were,
 * unless a timer records them. Case matters, as in `MB` and `Mb`, except at the start of a word.
 */
function unitsDiffer(before: MetricSpec, after: MetricSpec): boolean {
  const [old, now] = [before, after].map(({ annotations: { units } }) =>
    units?.replace(/^[A-Z](?=[a-z]{3,}$)/, (first) => first.toLowerCase()),
  );
  if (old !== undefined && now !== undefined) return old !== now;
  const isTimed = ["distribution", "histogram"].includes(typeOrOpaque(before.type).handle);
  return isTimed && nanosecondsPerUnit(before) !== nanosecondsPerUnit(after);
}

export function fieldChanges(before: MetricSpec, after: MetricSpec): FieldChange[] {
  const changes: FieldChange[] = [];
  const compare = (
    field: string,
    read: (spec: MetricSpec) => string | undefined,
    breaking: boolean,
  ): void => {
    const change = { field, before: read(before), after: read(after), breaking };
    if (change.before !== change.after) changes.push(change);
  };
  const newlyRequired = after.requiredLabels.some((key) => !before.requiredLabels.includes(key));
  compare("type", (spec) => toTypeName(spec.type), true);
  compare("namespace_template", (spec) => spec.namespaceTemplate, true);
  compare("name_template", (spec) => spec.nameTemplate, true);
  compare("previous_names", (spec) => list(spec.previousNames), false);
  compare("buckets", describeBucketsOf, true);
  // Lists and tries of different sizes still merge.
  compare("n", (spec) => spec.n?.toString(), false);
  compare("bound", (spec) => spec.bound?.toString(), false);
  compare("required_labels", (spec) => list(spec.requiredLabels), newlyRequired);
  compare("expected_labels", (spec) => list(spec.expectedLabels), false);
  compare("permitted_labels", (spec) => list(spec.permittedLabels), narrowed(before, after));
  if (narrowed(before, after) && changes.at(-1)?.field !== "permitted_labels") {
    compare("allowed labels", (spec) => list(listedLabels(spec)), true);
  }
  for (const key of Object.keys({ ...before.labelValues, ...after.labelValues })) {
    const values = (spec: MetricSpec): readonly string[] | undefined =>
      getOwn(spec.labelValues ?? {}, key);
    const wasPermitted = !before.permittedLabels || listedLabels(before).includes(key);
    const breaking = wasPermitted && valuesNarrowed(values(before), values(after));
    compare(`values.${key}`, (spec) => valuesText(values(spec)), breaking);
  }
  compare("deprecated", (spec) => spec.deprecated, false);

  const breakingAnnotations: Record<string, boolean> = {
    units: unitsDiffer(before, after),
    process_metric: isProcessMetric(before) !== isProcessMetric(after),
  };
  for (const key of Object.keys({ ...before.annotations, ...after.annotations })) {
    const breaking = getOwn(breakingAnnotations, key) ?? false;
    compare(`annotations.${key}`, (spec) => getOwn(spec.annotations, key), breaking);
  }
  return changes;
}
