// Random values of each type, in the form that decoding gives.
import fc from "fast-check";

export const INT64_MAX = 2n ** 63n - 1n;
export const INT64_MIN = -(2n ** 63n);

export const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 8 }),
  fc.constantFrom("", "a", "__proto__", "constructor", "\ufeffb", "Zürich", "東京", "😀", '"\\\n'),
);

export const int64 = fc.oneof(
  fc.bigInt(INT64_MIN, INT64_MAX),
  fc.bigInt(-300n, 300n),
  fc.constantFrom(
    INT64_MIN,
    INT64_MAX,
    2n ** 53n,
    2n ** 53n + 1n,
    -(2n ** 53n),
    2n ** 49n,
    2n ** 31n,
    2n ** 32n,
  ),
);

const plain = { noNullPrototype: true };
const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

export function distribution(number, zero, count = fc.bigInt(1n, 2n ** 60n)) {
  const filled = fc.tuple(count, number, number, number).map(([count, sum, ...ends]) => {
    const [min, max] = ends.sort(ascending);
    return { count, sum, min, max };
  });
  return fc.oneof(
    { arbitrary: filled, weight: 5 },
    fc.constant({ count: 0n, sum: zero, min: undefined, max: undefined }),
  );
}

export const gauge = (value, timestampMs = fc.maxSafeInteger()) =>
  fc.record({ timestampMs, value }, plain);

export const stringSet = fc.uniqueArray(text, { maxLength: 5 }).map((members) => members.sort());

const startsWith = (path, prefix) => prefix.every((segment, index) => path[index] === segment);
const comparePaths = (a, b) =>
  a.map((segment, index) => ascending(segment, b[index])).find(Boolean) ?? 0;

/** Paths of which none is a prefix of another, sorted, within the bound. */
export function trie({
  truncated = fc.boolean(),
  bound = fc.integer({ min: 50, max: 100 }),
  segment = fc.oneof(fc.constantFrom("a", "b"), text),
} = {}) {
  const path = fc.record(
    { segments: fc.array(segment, { minLength: 1, maxLength: 4 }), truncated },
    plain,
  );
  return fc.tuple(bound, fc.array(path, { maxLength: 6 })).map(([bound, candidates]) => {
    const paths = [];
    for (const next of candidates) {
      const related = ({ segments }) =>
        startsWith(segments, next.segments) || startsWith(next.segments, segments);
      if (!paths.some(related) && paths.length < bound) paths.push(next);
    }
    return { bound, paths: paths.sort((a, b) => comparePaths(a.segments, b.segments)) };
  });
}

export const LINEAR = { linear: { start: -2.5, width: 0.5, numBuckets: 4 } };
export const EXPONENTIAL = { exponential: { scale: -3, numBuckets: 4 } };

export function histogram(buckets, count = fc.bigInt(0n, 2n ** 57n), outliers = count) {
  return fc
    .tuple(buckets, fc.array(count, { minLength: 4, maxLength: 4 }), outliers)
    .map(([buckets, counts, rest]) => ({
      buckets,
      counts,
      count: counts.reduce((a, b) => a + b, rest),
    }));
}

export const bounds = fc
  .array(
    fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer({ min: -3, max: 3 })),
    { minLength: 1, maxLength: 6 },
  )
  .map((list) => [...new Set(list.map((bound) => bound + 0))].sort(ascending));

export const explicitHistogram = (bounds, count = fc.bigInt(0n, 2n ** 57n)) =>
  bounds.chain((bounds) =>
    fc
      .tuple(
        fc.array(count, { minLength: bounds.length + 1, maxLength: bounds.length + 1 }),
        fc.option(fc.integer(), { nil: undefined }),
      )
      .map(([counts, quarters]) => {
        const count = counts.reduce((a, b) => a + b);
        return { bounds, counts, count, sum: count === 0n ? 0 : quarters && quarters / 4 };
      }),
  );

const ranked = (number, direction, length) =>
  fc.array(number, length).map((items) => items.sort((a, b) => direction * ascending(a, b)));

/** With `mergeable`, values that merge without a cap, rounding or conflict. */
export function valuesByType(mergeable = false) {
  const double = mergeable ? fc.integer().map((n) => n / 4) : fc.double();
  const comparable = mergeable ? double : fc.double({ noNaN: true });
  // A merged list that is merged again has lost its candidates; reference.test.ts has unequal lengths.
  const length = mergeable ? { minLength: 3, maxLength: 3 } : { maxLength: 5 };
  const entry = fc.oneof(int64, fc.double(), text, fc.date({ noInvalidDate: true }));
  return {
    sum_int64: int64,
    sum_double: double,
    distribution_int64: distribution(int64, 0n),
    distribution_double: distribution(comparable, 0),
    latest_int64: gauge(int64, mergeable ? fc.nat(3) : undefined),
    latest_double: gauge(double, mergeable ? fc.nat(3) : undefined),
    top_n_int64: ranked(int64, -1, length),
    top_n_double: ranked(comparable, -1, length),
    bottom_n_int64: ranked(int64, 1, length),
    bottom_n_double: ranked(comparable, 1, length),
    progress: fc.array(double, { maxLength: 5 }),
    set_string: stringSet,
    bounded_trie: trie(),
    histogram_int64: histogram(
      mergeable ? fc.constant(LINEAR) : fc.constantFrom(LINEAR, EXPONENTIAL),
    ),
    monitoring_table: fc
      .array(fc.tuple(entry, entry), { maxLength: 3 })
      .map((rows) => ({ columns: ["a", "ß"], rows })),
    explicit_histogram: explicitHistogram(mergeable ? fc.constant([-1, 0, 0.025]) : bounds),
  };
}

/** Any message at all, valid or not. */
export const anyInfo = fc.record(
  {
    urn: fc.oneof(fc.constant("acme:metric:x:v1"), text),
    type: fc.oneof(fc.constant("beam:metrics:sum_int64:v1"), text),
    payload: fc.uint8Array({ maxLength: 80 }),
    labels: fc.array(fc.tuple(text, text), { maxLength: 4 }).map(Object.fromEntries),
    startTime: fc.date({ noInvalidDate: true }),
  },
  { ...plain, requiredKeys: ["urn", "type", "payload", "labels"] },
);
