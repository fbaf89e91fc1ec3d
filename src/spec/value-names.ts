// Names for the constants of a label's values, which may be any text.
import { createHash } from "node:crypto";
import { getOrCreate } from "../diagnostics/collections/keys.js";
import { pascalName } from "./identifiers.js";

/**
 * Maps each value to a name that is distinct under both `constantName` and `pascalName`.
 *
 * Values whose names would collide each get a suffix from a hash of their text. The names do not
 * depend on the order of the list, so reordering it cannot give a constant another value.
 */
export function valueNames(values: readonly string[]): Map<string, string> {
  const names = new Map(values.map((value) => [value, value || "empty"]));
  // A suffixed name can collide with yet another value, so this repeats until none does.
  for (let colliding = collisions(names); colliding.length > 0; colliding = collisions(names)) {
    for (const value of colliding) {
      const name = names.get(value)!;
      const hash = createHash("sha256").update(name).update(value).digest("hex").slice(0, 6);
      names.set(value, `${name} x${hash}`);
    }
  }
  return names;
}

function collisions(names: ReadonlyMap<string, string>): string[] {
  const groups = new Map<string, string[]>();
  for (const [value, name] of names) getOrCreate(groups, pascalName(name), () => []).push(value);
  return [...groups.values()].filter((group) => group.length > 1).flat();
}

/** A set of values as text, which is the same for equal sets and for no others. */
export function valuesText(values: readonly string[] | undefined): string | undefined {
  const show = (value: string): string => (/^\w+$/.test(value) ? value : JSON.stringify(value));
  return values && `[${[...values].sort().map(show).join(", ")}]`;
}
