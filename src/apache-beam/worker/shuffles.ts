// Finds the promises that the SDK would encode as empty objects, or group in place of their values.
import { isThenable } from "../../record/handles/promises.js";

/** The operators that encode, group or combine their input. */
export const SHUFFLE_URNS: ReadonlySet<string | undefined> = new Set([
  "beam:runner:sink:v1",
  "beam:transform:group_by_key:v1",
  "beam:transform:combine_per_key_precombine:v1",
  "beam:transform:combine_per_key_convert_to_accumulators:v1",
  "beam:transforms:node_ts_direct:collect_side:v1",
]);

function hasMembers(value: unknown): value is object {
  return typeof value === "object" && value !== null && !ArrayBuffer.isView(value);
}

/** An element with this many objects may share most of them with others, as it would a lookup table. */
const LARGE = 1_000;

/** The objects of large elements, which are searched only once. */
const searched = new WeakSet<object>();

/** It visits each object once, because on the direct runner an element may be circular. */
export function holdsPromise(element: unknown): boolean {
  if (!hasMembers(element)) return false;
  const objects = new Set([element]);
  for (const value of objects) {
    if (isThenable(value)) return true;
    const isCollection = Array.isArray(value) || value instanceof Map || value instanceof Set;
    for (const member of isCollection ? value.values() : Object.values(value))
      if (hasMembers(member) && !searched.has(member)) objects.add(member);
  }
  if (objects.size >= LARGE) for (const value of objects) searched.add(value);
  return false;
}
