// Finds the promises that the SDK would encode as empty objects, or group in place of their values.
import { isThenable } from "../../record/handles/promises.js";

/** Elements that stay in memory may share a large table, which must not be searched for each of them. */
const SAMPLE = 1_000;

/**
 * The operators that encode, group or combine their input, each with the number of objects to search
 * in an element. A search of all of them costs less than encoding them.
 */
export const SHUFFLES: ReadonlyMap<string | undefined, number> = new Map([
  ["beam:runner:sink:v1", Infinity],
  ["beam:transform:group_by_key:v1", SAMPLE],
  ["beam:transform:combine_per_key_precombine:v1", SAMPLE],
  ["beam:transform:combine_per_key_convert_to_accumulators:v1", SAMPLE],
  ["beam:transforms:node_ts_direct:collect_side:v1", SAMPLE],
]);

function hasMembers(value: unknown): value is object {
  return typeof value === "object" && value !== null && !ArrayBuffer.isView(value);
}

/**
 * Searches the outermost objects first, and each only once, since an element may be circular. One
 * collection takes at most a tenth of `most`, so that the rows of a large batch are searched too.
 */
export function holdsPromise(element: unknown, most: number): boolean {
  if (!hasMembers(element)) return false;
  const objects = new Set([element]);
  for (const value of objects) {
    if (isThenable(value)) return true;
    const isCollection = Array.isArray(value) || value instanceof Map || value instanceof Set;
    let room = Math.min(most / 10, most - objects.size);
    if (room <= 0) continue;
    for (const member of isCollection ? value.values() : Object.values(value)) {
      if (hasMembers(member)) objects.add(member);
      if (--room <= 0) break;
    }
  }
  return false;
}
