// Changes to what a run is held to. No program depends on them, so none is breaking.
import { quote } from "../../diagnostics/wording.js";
import type { CheckSpec } from "../../spec/metric-spec.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { changed, type SpecChange } from "./change.js";

/** The patterns under `ignore` that only the first set of specs has. */
function patternsOnlyIn(
  specs: SpecRegistry,
  other: SpecRegistry,
  kind: "added" | "removed",
): SpecChange[] {
  const keyed = ({ ignore }: SpecRegistry): Map<string, SpecRegistry["ignore"][number]> =>
    new Map(ignore.map((one) => [JSON.stringify([one.namespace, one.pattern]), one]));
  const others = keyed(other);
  return [...keyed(specs)].flatMap(([key, { pattern, namespace }]) => {
    if (others.has(key)) return [];
    const where = namespace === undefined ? "" : ` in the namespace ${quote(namespace)}`;
    const message = `ignore: the pattern ${quote(pattern)}${where} was ${kind}.`;
    return { kind, name: pattern, field: "ignore", breaking: false, message };
  });
}

/** What decides a check's outcome, by its key in the spec. */
function fieldsOf({ expect, forEach, severity }: CheckSpec): Record<string, string | undefined> {
  const labels = forEach.length > 0 ? `[${[...forEach].sort().join(", ")}]` : undefined;
  return { expect, for_each: labels, severity };
}

function checkChanges(old: SpecRegistry, now: SpecRegistry): SpecChange[] {
  const byName = ({ checks }: SpecRegistry): Map<string, CheckSpec> =>
    new Map(checks.map((check) => [check.name, check]));
  const [olds, nows] = [byName(old), byName(now)];
  return [...new Map([...olds, ...nows])].flatMap(([name, check]): SpecChange[] => {
    const [previous, place] = [olds.get(name), nows.get(name)?.places.expect];
    if (!previous || !place) {
      const kind = previous ? "removed" : "added";
      const message = `${name}: the check ${quote(check.expect)} was ${kind}.`;
      return [{ kind, name, field: "checks", breaking: false, message, ...place }];
    }
    return Object.entries(fieldsOf(check)).flatMap(([field, after]) => {
      const before = fieldsOf(previous)[field];
      if (before === after) return [];
      return { ...changed(name, { field, before, after, breaking: false }, ""), ...place };
    });
  });
}

export function ruleChanges(old: SpecRegistry, now: SpecRegistry): SpecChange[] {
  return [
    ...patternsOnlyIn(old, now, "removed"),
    ...patternsOnlyIn(now, old, "added"),
    ...checkChanges(old, now),
  ];
}
