// Finds the promises that the SDK would encode as empty objects, or group in place of their values.
import { isThenable } from "../../record/handles/promises.js";

/** Elements that stay in memory may share a large table, and searching it for each of them would be slow. */
const IN_MEMORY = 1_000_000;
const PER_ELEMENT = 1_000;

/** The operators that encode, group or combine their input, with their allowance. A search costs less than encoding. */
const ALLOWANCES: ReadonlyMap<string | undefined, number> = new Map([
  ["beam:runner:sink:v1", Infinity],
  ["beam:transforms:node_ts_direct:collect_side:v1", Infinity],
  ["beam:transform:group_by_key:v1", IN_MEMORY],
  ["beam:transform:combine_per_key_precombine:v1", IN_MEMORY],
  ["beam:transform:combine_per_key_convert_to_accumulators:v1", IN_MEMORY],
]);

function hasMembers(value: unknown): value is object {
  return typeof value === "object" && value !== null && !ArrayBuffer.isView(value);
}

/** Searches the elements of one operator in one bundle. */
export class PromiseSearch {
  private readonly large = new WeakSet<object>();

  /** `allowance` is the number of values that may still be visited. Each element adds to it. */
  private constructor(private allowance: number) {}

  /** Gives nothing for an operator that can take a promise. */
  static of(urn: string | undefined): PromiseSearch | undefined {
    const allowance = ALLOWANCES.get(urn);
    return allowance === undefined ? undefined : new PromiseSearch(allowance);
  }

  /**
   * Searches the outermost objects first, and each only once, since an element may be circular. While the
   * allowance is spent, it skips large collections that it has searched before, and ends after some objects.
   */
  finds(element: unknown): boolean {
    this.allowance += PER_ELEMENT;
    if (!hasMembers(element)) return false;
    const isSpent = this.allowance <= 0;
    const objects = new Set([element]);
    for (const value of objects) {
      if (isThenable(value)) return true;
      if (isSpent && (objects.size > PER_ELEMENT || this.large.has(value))) continue;
      const isCollection = Array.isArray(value) || value instanceof Map || value instanceof Set;
      let count = 0;
      for (const member of isCollection ? value.values() : Object.values(value)) {
        count++;
        if (hasMembers(member)) objects.add(member);
      }
      this.allowance -= count;
      if (count > PER_ELEMENT) this.large.add(value);
    }
    return false;
  }
}
