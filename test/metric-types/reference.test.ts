// Bundles record raw samples and an Aggregator merges them. The expected value comes from the samples.
import fc from "fast-check";
import { expect, test } from "vitest";
import { toSamples } from "../../src/entries/sinks.js";
import { Bundle, createRegistry, Metrics, Specs } from "../../src/index.js";
import { int64, LINEAR, text } from "../support/arbitraries.js";
import { withLimits } from "../support/limits.js";
import {
  codes,
  infoOf,
  mergeInfos,
  mergeValues,
  rawInfo,
  watchedAggregator,
} from "../support/values.js";

const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const sum = (values, zero) => values.reduce((a, b) => a + b, zero);

/** Bundles of unequal size, in two steps, of which some are still running. */
const jobOf = (sample) =>
  fc.array(
    fc.record({
      samples: fc.array(sample, { minLength: 1, maxLength: 6 }),
      step: fc.constantFrom("A", "B"),
      running: fc.boolean(),
    }),
    { minLength: 1, maxLength: 6 },
  );

function total(handle, method, job, specs?) {
  const { results, findings } = watchedAggregator({ specs });
  for (const { samples, step, running } of job) {
    const bundle = new Bundle();
    bundle.runSync(step, () => samples.forEach((sample) => handle[method](sample)));
    results[running ? "progress" : "commit"](bundle.id, bundle.monitoringInfos());
  }
  const [{ attempted }] = results.query({ groupBy: [] });
  expect(findings).toEqual([]);
  return attempted;
}

const small = fc.bigInt(-(2n ** 56n), 2n ** 56n);
const quarter = fc.integer().map((n) => n / 4);
const summary = (zero) => (all) => ({
  count: BigInt(all.length),
  sum: sum(all, zero),
  min: all.toSorted(ascending)[0],
  max: all.toSorted(ascending).at(-1),
});
const inBucket = (all, index) =>
  BigInt(all.filter((x) => x >= -2.5 + index / 2 && x < -2 + index / 2).length);

test.each([
  ["counter", "inc", small, (all) => sum(all, 0n)],
  ["doubleCounter", "inc", quarter, (all) => sum(all, 0)],
  ["distribution", "update", small, summary(0n)],
  ["doubleDistribution", "update", quarter, summary(0)],
  ["stringSet", "add", text, (all) => [...new Set(all)].sort()],
  [
    "histogram",
    "update",
    fc.integer({ min: -16, max: 4 }).map((n) => n / 4),
    (all) => ({
      buckets: LINEAR,
      counts: [0, 1, 2, 3].map((index) => inBucket(all, index)),
      count: BigInt(all.length),
      below: all.some((x) => x < -2.5 || x >= -0.5)
        ? BigInt(all.filter((x) => x < -2.5).length)
        : undefined,
    }),
    LINEAR,
  ],
])("a %s has the value of all its samples", (kind, method, sample, reference, parameter?) => {
  const handle = Metrics[kind]("reference", kind, parameter);
  fc.assert(
    fc.property(
      jobOf(sample),
      (job) =>
        void expect(total(handle, method, job)).toEqual(
          reference(job.flatMap(({ samples }) => samples)),
        ),
    ),
  );
});

test.each([
  ["topN", -1],
  ["bottomN", 1],
])("a %s has the best of all its samples, however they fall into bundles", (kind, direction) => {
  const handle = Metrics[kind]("reference", kind, 4);
  const specs = createRegistry([{ ...handle.spec, n: 4 }]);
  fc.assert(
    fc.property(jobOf(fc.oneof(int64, fc.bigInt(0n, 3n))), (job) => {
      const sorted = job
        .flatMap(({ samples }) => samples)
        .sort((a, b) => direction * ascending(a, b));
      // Without a spec, nothing says that n is more than the longest list.
      const longest = Math.min(4, Math.max(...job.map(({ samples }) => samples.length)));
      expect(total(handle, "update", job)).toEqual(sorted.slice(0, longest));
      expect(total(handle, "update", job, specs)).toEqual(sorted.slice(0, 4));
    }),
  );
});

test("short rankings that come before a long one are not lost", () => {
  expect(mergeValues("top_n_int64", [100], [90], [1, 2, 3])).toEqual([100n, 90n, 3n]);
});

test("a ranking without n keeps candidates up to the limit, and warns if a longer list needs more", () => {
  withLimits({ rankingValues: 3 });
  const singles = Array.from({ length: 20 }, (_, index) => infoOf("top_n_int64", [100 + index]));
  expect(mergeInfos([...singles, infoOf("top_n_int64", [1, 2, 3])])).toEqual({
    value: [119n, 118n, 117n],
    findings: [],
  });
  expect(codes(mergeInfos([...singles, infoOf("top_n_int64", [1, 2, 3, 4])]).findings)).toEqual([
    "capped",
  ]);
});

test("a trie that trims covers every sample, invents none, and does not depend on order", () => {
  const handle = Metrics.of(
    Specs.USER_BOUNDED_TRIE,
    { NAMESPACE: "reference", NAME: "trie" },
    { bound: 3 },
  );
  const path = fc.array(fc.constantFrom("a", "b", "c"), { minLength: 1, maxLength: 4 });
  const startsWith = (whole, prefix) => prefix.every((segment, index) => whole[index] === segment);
  let trimmed = 0;
  fc.assert(
    fc.property(jobOf(path), (job) => {
      const samples = job.flatMap((bundle) => bundle.samples);
      const { paths } = total(handle, "add", job);
      const covers = (sample, { segments, truncated }) =>
        startsWith(segments, sample) || (truncated && startsWith(sample, segments));
      expect(paths.length).toBeLessThanOrEqual(3);
      expect(samples.filter((sample) => !paths.some((path) => covers(sample, path)))).toEqual([]);
      expect(
        paths.filter(({ segments }) => !samples.some((sample) => startsWith(sample, segments))),
      ).toEqual([]);
      const regrouped = job.toReversed().map(({ samples }) => ({ samples, step: "A" }));
      expect(total(handle, "add", regrouped).paths).toEqual(paths);
      if (paths.some(({ truncated }) => truncated)) trimmed++;
    }),
  );
  expect(trimmed).toBeGreaterThan(30);
});

test.each([
  ["Java", "89d8f2d0c5ecceefff01ffffffffffffffffff01"],
  ["Go", "80d0cceeceeff1ffff0100"],
])("a gauge that %s never set is unset, and loses to any other", (_, payload) => {
  const unset = rawInfo("latest_int64", payload);
  const { results, findings } = watchedAggregator();
  results.add([unset]);
  expect([toSamples(results.query()), findings]).toEqual([[], []]);
  const set = { timestampMs: 5, value: 7n };
  expect(mergeInfos([infoOf("latest_int64", set), unset]).value).toEqual(set);
});
