// Maps and plain objects whose keys come from users' data.

/** The value under a key, made and stored on first use. */
export function getOrCreate<K, V>(
  map: Pick<Map<K, V>, "get"> & { set(key: K, value: V): unknown },
  key: K,
  create: () => NoInfer<V>,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** Orders text by UTF-16 code units, which unlike a locale's order is the same on every machine. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** An object's entries, ordered by key. */
export function sortedEntries<T>(source: Readonly<Record<string, T>>): [string, T][] {
  return Object.entries(source).sort(([a], [b]) => compareText(a, b));
}

/** Sets a key that came from data. Plain assignment would treat `__proto__` as the prototype. */
export function setOwn<T>(target: Record<string, T>, key: string, value: T): void {
  if (key === "__proto__") {
    Object.defineProperty(target, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  } else {
    target[key] = value;
  }
}

/** Reads a key that came from data, so that `constructor` finds nothing inherited. */
export function getOwn<T>(source: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(source, key) ? source[key] : undefined;
}

/** Whether a value is a bag of keys, as opposed to an array, a `Map`, a `Date` and the like. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** A copy of a string to keep. A substring in V8 can keep the whole text that it was cut from alive. */
export function detached(text: string): string {
  return JSON.parse(JSON.stringify(text));
}
