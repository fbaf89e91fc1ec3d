// Maps that stay bounded by dropping their oldest keys.

/** Remembers a value for each of the keys that were added last. */
export class RecentKeys<Value> {
  private readonly values = new Map<string, Value>();
  /** The keys as a ring. Taking the oldest key from a `Map` is slow in V8. */
  private readonly order: string[] = [];
  private oldest = 0;

  get(key: string): Value | undefined {
    return this.values.get(key);
  }

  /** Returns whether an older key was forgotten to stay within `capacity`. */
  set(key: string, value: Value, capacity: number): boolean {
    const known = this.values.has(key);
    this.values.set(key, value);
    if (known) return false;
    if (this.order.length < capacity) {
      this.order.push(key);
      return false;
    }
    this.values.delete(this.order[this.oldest]!);
    this.order[this.oldest] = key;
    this.oldest = (this.oldest + 1) % this.order.length;
    return true;
  }
}

/** Removes and returns the oldest entries of a map that is over `capacity`. A batch keeps that cheap. */
export function evictOldest<Key, Value>(map: Map<Key, Value>, capacity: number): [Key, Value][] {
  const evicted: [Key, Value][] = [];
  if (map.size <= capacity) return evicted;
  for (const entry of map) {
    if (map.size <= capacity - Math.floor(capacity / 10)) break;
    map.delete(entry[0]);
    evicted.push(entry);
  }
  return evicted;
}
