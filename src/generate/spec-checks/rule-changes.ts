// Changes to what a run is held to. No program depends on them, so none is breaking.
import { quote } from "../../diagnostics/wording.js";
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

function forEachChanges(old: SpecRegistry, now: SpecRegistry): SpecChange[] {
  const olds = new Map(old.checks.map((check) => [check.name, check]));
  return now.checks.flatMap((check) => {
    const previous = olds.get(check.name);
    if (!previous) return [];
    const [before, after] = [previous, check].map(({ forEach }) =>
      forEach.length > 0 ? `[${[...forEach].sort().join(", ")}]` : undefined,
    );
    if (before === after) return [];
    const change = changed(check.name, { field: "for_each", before, after, breaking: false }, "");
    return { ...change, ...(check.places.forEach ?? check.places.expect) };
  });
}

export function ruleChanges(old: SpecRegistry, now: SpecRegistry): SpecChange[] {
  return [
    ...patternsOnlyIn(old, now, "removed"),
    ...patternsOnlyIn(now, old, "added"),
    ...forEachChanges(old, now),
  ];
}
