// Splitting per bundle, merging the parts as a runner does, and restoring give the native merge.
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { readMetrics, writeMetrics } from "../../../src/entries/formats.js";
import {
  Aggregator,
  Bundle,
  createRegistry,
  Metrics,
  ShortIds,
  Specs,
  Types,
} from "../../../src/index.js";
import { int64, LINEAR, text } from "../../support/arbitraries.js";
import { runnerMerge } from "../../support/runner.js";
import { watchFindings } from "../../support/recording.js";
import { watchedAggregator } from "../../support/values.js";

const quarter = fc.integer().map((n) => n / 4);
const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
const small = fc.bigInt(-(2n ** 56n), 2n ** 56n);
const ties = (wide) => fc.oneof(wide, fc.constantFrom(1, 2, 3));
const path = fc.array(fc.oneof(fc.constantFrom("a", "b", "", "/", "*", "%2F"), text), {
  minLength: 1,
  maxLength: 3,
});

/** For each type: its samples, its handle's method, and its parameter. */
const TYPES = {
  sum_int64: [small, "inc"],
  sum_double: [quarter, "inc"],
  distribution_int64: [small, "update"],
  distribution_double: [quarter, "update"],
  latest_int64: [int64, "set"],
  latest_double: [finite, "set"],
  top_n_int64: [ties(int64), "update", { n: 3 }],
  top_n_double: [ties(finite), "update", { n: 3 }],
  bottom_n_int64: [ties(int64), "update", { n: 3 }],
  bottom_n_double: [ties(finite), "update", { n: 3 }],
  set_string: [text, "add"],
  bounded_trie: [path, "add", { bound: 3 }],
  histogram_int64: [
    fc.integer({ min: -16, max: 4 }).map((n) => n / 4),
    "update",
    { buckets: LINEAR },
  ],
};

const labelText = fc.oneof(text, fc.constantFrom("*", ":", ";", "%", "%3A", "a*b:c;", "@bm1"));
const labelSet = fc
  .array(fc.tuple(labelText.filter(Boolean), labelText), { maxLength: 2 })
  .map(Object.fromEntries);

function specsOf(name, parameters) {
  const type = Types[name.toUpperCase()];
  const own = { name, type, expectedLabels: [], annotations: {}, ...parameters };
  return [
    { ...own, urn: `acme:metric:${name}:v1`, requiredLabels: ["PTRANSFORM"] },
    { ...own, urn: `acme:metric:stepless_${name}:v1`, requiredLabels: [] },
    {
      ...own,
      urn: `beam:metric:user:${name}:v1`,
      requiredLabels: ["PTRANSFORM", "NAMESPACE", "NAME"],
      userMetric: { namespace: "n;s", name: "a*b:c;" },
    },
  ];
}

function record(encoding, id, handle, method, samples) {
  const bundle = new Bundle(id, { encoding });
  bundle.runSync("step", () => samples.forEach((sample) => handle[method](sample)));
  return bundle;
}

describe.each(Object.entries(TYPES))("%s", (name, [sample, method, parameters]) => {
  const specs = specsOf(name, parameters);
  const attempt = fc.record({
    samples: fc.array(sample, { minLength: 1, maxLength: 5 }),
    failed: fc.boolean(),
  });
  const job = fc.tuple(
    fc.constantFrom(...specs),
    labelSet,
    fc.array(attempt, { minLength: 1, maxLength: 4 }),
    fc.infiniteStream(fc.nat()),
  );

  test("arrives intact through a runner, in any order and with retried bundles", async () => {
    const recorded = watchFindings();
    await fc.assert(
      fc.asyncProperty(job, async ([spec, labels, attempts, random]) => {
        vi.useFakeTimers({ toFake: ["Date"] });
        const handle = Metrics.of(spec, labels);
        const native = new Aggregator({ specs: createRegistry([spec]) });
        const direct = watchedAggregator();
        const [shortIds, connection] = [new ShortIds(), direct.results.connection()];
        const reports = attempts.map(({ samples, failed }, index) => {
          vi.setSystemTime(1_000 + index);
          const end = failed ? "fail" : "commit";
          native[end](`${index}`, record("native", "n", handle, method, samples).monitoringInfos());
          const bundle = record("portable", "p", handle, method, samples);
          connection[end](`${index}`, bundle.monitoringData(shortIds));
          return { failed, infos: bundle.monitoringInfos() };
        });
        vi.useRealTimers();
        connection.describe(shortIds.describe(connection.neededIds()));
        expect([direct.results.query(), direct.findings]).toEqual([native.query(), []]);

        const shuffled = (list) =>
          list
            .map((info) => [random.next().value, info])
            .sort(([a], [b]) => a - b)
            .map(([, info]) => info);
        const merged = {
          attempted: runnerMerge(shuffled(reports.flatMap(({ infos }) => infos))),
          committed: runnerMerge(
            shuffled(reports.flatMap(({ infos, failed }) => (failed ? [] : infos))),
          ),
        };
        expect(Aggregator.fromMetricResults(merged).query()).toEqual(native.query());
        const read = await readMetrics(writeMetrics(merged, "binary"));
        expect([Aggregator.fromMetricResults(read).query(), read.findings]).toEqual([
          native.query(),
          [],
        ]);
        expect(read.attempted.map(({ urn }) => urn)).toEqual([spec.urn]);
      }),
      { numRuns: 40 },
    );
    expect(recorded).toEqual([]);
  });
});

describe("a sum of doubles", () => {
  const handle = Metrics.of(Specs.USER_SUM_DOUBLE, { NAMESPACE: "ns", NAME: "exact" });
  const total = (bundles) => {
    const infos = bundles.flatMap((samples) =>
      record("portable", "p", handle, "inc", samples).monitoringInfos(),
    );
    return Aggregator.fromMetricResults({ committed: runnerMerge(infos) }).query()[0].committed;
  };

  test("of two bundles is their correctly rounded sum, over the whole range", () => {
    fc.assert(
      fc.property(finite, finite, (a, b) => void expect(total([[a], [b]])).toBe(a + b)),
      { numRuns: 500 },
    );
    fc.assert(
      fc.property(finite, fc.double({ min: -2, max: 2, noNaN: true }), (a, factor) => {
        fc.pre(Number.isFinite(a * factor));
        expect(total([[a], [a * factor]])).toBe(a + a * factor + 0);
      }),
      { numRuns: 500 },
    );
  });

  test("is exact where adding in order is not", () => {
    expect(total([[1e300], [1], [-1e300]])).toBe(1);
    expect(total([[Number.MAX_VALUE], [Number.MAX_VALUE], [-Number.MAX_VALUE]])).toBe(
      Number.MAX_VALUE,
    );
    expect(total([[Number.MIN_VALUE], [Number.MIN_VALUE]])).toBe(2 * Number.MIN_VALUE);
  });

  test("that overflowed in a bundle is infinite, as it is natively", () => {
    const [huge, negative] = [
      [1e308, 1e308],
      [-1e308, -1e308],
    ];
    expect([total([huge, [1]]), total([negative]), total([huge, negative])]).toEqual([
      Infinity,
      -Infinity,
      NaN,
    ]);
  });
});
