import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { followAsyncWork, Frame } from "../../src/apache-beam/worker/async-scope.js";
import { UserPromises } from "../../src/apache-beam/worker/user-promises.js";
import { parseSpecs } from "../../src/entries/spec.js";
import { captureMetrics } from "../../src/entries/testing.js";
import { Bundle, createRegistry, Metrics, Specs, Types } from "../../src/index.js";
import { Stopwatch } from "../../src/record/stopwatch.js";
import { int64, LINEAR } from "../support/arbitraries.js";
import { recorded, valuesOf, watchFindings } from "../support/recording.js";
import { ACME } from "../support/specs.js";
import { codes, INT64_MAX, INT64_MIN, thrown, trie } from "../support/values.js";

const specs = parseSpecs(ACME);
const only = (fn, registry?) => {
  const values = Object.values(recorded(fn, registry));
  expect(values).toHaveLength(1);
  return values[0];
};
const now = (value) => ({ timestampMs: expect.any(Number), value });

// A kind of handle, its method, updates and their total, and an update that is zero or empty.
const KINDS = [
  ["counter", "inc", [undefined, 2, 3n], 6n, 0],
  ["counter", "dec", [undefined, 2, 3n], -6n, 0],
  ["doubleCounter", "inc", [0.5, 0.25], 0.75, 0],
  ["distribution", "update", [2, -1, 8n], { count: 3n, sum: 9n, min: -1n, max: 8n }, 0],
  ["doubleDistribution", "update", [0.5, 2], { count: 2n, sum: 2.5, min: 0.5, max: 2 }, 0],
  ["gauge", "set", [5, 3n], now(3n), 0],
  ["doubleGauge", "set", [5, 0.5], now(0.5), 0],
  ["topN", "update", [1, 5, 3, 5, 2], [5n, 5n], 0, 2],
  ["bottomN", "update", [4, 5, 3, 1], [1n, 3n], 0, 2],
  [
    "histogram",
    "update",
    [-2.5, -1, 9],
    { buckets: LINEAR, counts: [1n, 0n, 0n, 1n], count: 3n, below: 0n },
    0,
    LINEAR,
  ],
  ["stringSet", "add", ["b", "a", "b"], ["a", "b"], ""],
  ["boundedTrie", "add", [["a", "x"], ["b"], ["a", "y"]], trie(2, "a/*", "b"), [], 2],
];

test.each(KINDS)("%s.%s of %o gives %o", (kind, method, updates, total, zero, parameter) => {
  const handle = Metrics[kind]("kinds", kind, parameter);
  const findings = watchFindings();
  expect(only(() => updates.forEach((update) => handle[method](update)))).toEqual(total);
  expect(only(() => handle[method](zero))).toBeDefined();
  expect(findings).toEqual([]);
});

test.each(KINDS)(
  "%s.%s drops a bad value with a finding, first or later",
  (kind, method, updates, total, _, parameter) => {
    const handle = Metrics[kind]("kinds", kind, parameter);
    const findings = watchFindings();
    const bad = () =>
      [null, {}, NaN, Infinity, Symbol(), [1]].forEach((value) => handle[method](value));
    expect(recorded(bad)).toEqual({});
    expect(only(() => (updates.forEach((update) => handle[method](update)), bad()))).toEqual(total);
    expect(codes(findings)).toEqual(Array(12).fill("bad-value"));
  },
);

test('a counter that gets 2, "7" and 1.5 reports 2, and two findings name it', () => {
  const [counter, findings] = [Metrics.counter("shop", "orders"), watchFindings()];
  expect(only(() => [2, "7", 1.5].forEach((amount) => counter.inc(amount)))).toBe(2n);
  expect(findings.map(({ message }) => message)).toEqual([
    '"shop.orders" dropped an update: the amount must be an integer or a bigint, got the string "7".',
    '"shop.orders" dropped an update: the amount must be an integer, got 1.5; round it, or use a double metric.',
  ]);
});

test("counters and distributions are exact over any mix of numbers and bigints", () => {
  watchFindings();
  const samples = fc.array(
    fc.oneof(int64, fc.maxSafeInteger(), fc.constant(Number.MAX_SAFE_INTEGER)),
    { minLength: 1 },
  );
  fc.assert(
    fc.property(samples, (updates) => {
      const sorted = updates.map(BigInt).sort((a, b) => (a < b ? -1 : 1));
      const sum = BigInt.asIntN(
        64,
        sorted.reduce((a, b) => a + b),
      );
      expect(only(() => updates.forEach((n) => Metrics.counter("exact", "c").inc(n)))).toBe(sum);
      expect(
        only(() => updates.forEach((n) => Metrics.distribution("exact", "d").update(n))),
      ).toEqual({
        count: BigInt(updates.length),
        sum,
        min: sorted[0],
        max: sorted.at(-1),
      });
    }),
  );
});

test("a sum that leaves int64 wraps, with a finding", () => {
  const [counter, findings] = [Metrics.counter("exact", "wraps"), watchFindings()];
  expect(only(() => (counter.inc(INT64_MAX), counter.inc()))).toBe(INT64_MIN);
  expect(codes(findings)).toEqual(["sum-overflow"]);
});

test("a user metric, and the same named by URN and labels, are one key", () => {
  const labels = { NAME: "n", NAMESPACE: "same" };
  const values = recorded(() => {
    Metrics.counter("same", "n").inc(1);
    Metrics.of(Specs.USER_SUM_INT64, labels).inc(2);
    Metrics.of(Specs.USER_SUM_INT64, { ...labels, PTRANSFORM: "t" }).inc(4);
    Metrics.counter("sam", "en").inc(8);
  });
  expect(values).toEqual({ "same.n {PTRANSFORM=t}": 7n, "sam.en {PTRANSFORM=t}": 8n });
});

test("with() binds labels in any order, and leaves its handle as it was", () => {
  const counter = Metrics.counter("with", "n");
  const values = recorded(() => {
    counter
      .with({ A: "1" })
      .with({ ["__proto__"]: "2" })
      .inc();
    counter.with({ ["__proto__"]: "2", A: "1" }).inc();
    counter.inc();
  });
  expect(values).toEqual({
    "with.n {A=1, __proto__=2, PTRANSFORM=t}": 2n,
    "with.n {PTRANSFORM=t}": 1n,
  });
});

test("of() takes a spec's parameters, and adds PTRANSFORM only where the spec lists it", () => {
  const bundle = new Bundle();
  for (const [step, sample] of [
    ["a", 1.5],
    ["b", 3],
    ["b", 2],
  ]) {
    bundle.runSync(step, () => {
      Metrics.of(specs.get("acme:metric:slowest:v1")).update(sample);
      Metrics.of(specs.get("acme:metric:rows_read:v1"), { TABLE: "x" }).inc();
    });
  }
  expect(valuesOf(bundle, specs)).toEqual({
    "acme:metric:slowest:v1": [3, 2],
    "acme:metric:rows_read:v1 {TABLE=x, PTRANSFORM=a}": 1n,
    "acme:metric:rows_read:v1 {TABLE=x, PTRANSFORM=b}": 2n,
  });
});

test.each([
  ["PROGRESS", "set", [0.5, 1], [0.5, 1]],
  ["MONITORING_TABLE", "set", { columns: ["a"], rows: [[1n]] }, { columns: ["a"], rows: [[1n]] }],
  ["BOTTOM_N_DOUBLE", "update", 0.5, [0.5]],
])("of() records a %s", (name, method, update, total) => {
  const spec = {
    name,
    urn: `of:${name}`,
    type: Types[name],
    requiredLabels: [],
    expectedLabels: [],
    annotations: {},
  };
  expect(only(() => Metrics.of(spec)[method](update), createRegistry([spec]))).toEqual(total);
});

test.each([
  ["bad-label", () => Metrics.counter("", "n")],
  ["bad-label", () => Metrics.counter("ns", "")],
  ["bad-label", () => Metrics.counter("ns", 7)],
  ["bad-label", () => Metrics.counter("ns")],
  ["bad-label", () => Metrics.counter("ns", "n").with("A")],
  ["bad-value", () => Metrics.topN("ns", "n", 0)],
  ["bad-value", () => Metrics.histogram("ns", "n", { linear: {} })],
  ["bad-value", () => Metrics.of("acme:metric:rows_read:v1")],
  ["bad-value", () => Metrics.of(Specs.TOTAL_MSECS, {}, { n: 1 })],
  ["missing-label", () => Metrics.of(specs.get("acme:metric:rows_read:v1"))],
  [
    "label-not-permitted",
    () => Metrics.of(specs.get("acme:metric:rows_read:v1"), { TABLE: "x" }).with({ USER: "u" }),
  ],
  [
    "conflicting-declaration",
    () => [Metrics.topN("ns", "twice", 1), Metrics.topN("ns", "twice", 2)],
  ],
  ["conflicting-declaration", () => Metrics.of(specs.get("acme:metric:slowest:v1"), {}, { n: 3 })],
])("declaring throws %s for %s", (code, declare) => {
  expect(codes(thrown(declare).findings)).toEqual([code]);
});

test("a timer records how long a function took, however it ends", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  const [timer, bundle] = [Metrics.distribution("timer", "ms"), new Bundle()];
  const failure = new Error("no");
  await bundle.run("t", async () => {
    expect(timer.time(() => (vi.advanceTimersByTime(2), "value"))).toBe("value");
    expect(() =>
      timer.time(() => {
        throw failure;
      }),
    ).toThrow(failure);
    expect(await timer.time(async () => (await null, vi.advanceTimersByTime(30), "later"))).toBe(
      "later",
    );
    await expect(timer.time(() => Promise.reject(failure))).rejects.toBe(failure);
    Metrics.histogram("timer", "histogram").time(() => vi.advanceTimersByTime(5));
  });
  vi.useRealTimers();
  expect(valuesOf(bundle)).toMatchObject({
    "timer.ms {PTRANSFORM=t}": { count: 4n, sum: 32n, min: 0n, max: 30n },
    "timer.histogram {PTRANSFORM=t}": { counts: [0n, 0n, 1n, ...Array(29).fill(0n)] },
  });
});

test("a histogram rejects a bigint outside int64, and a bad label names its metric", () => {
  const findings = watchFindings();
  expect([recorded(() => Metrics.histogram("ns", "h").update(2n ** 64n)), codes(findings)]).toEqual(
    [{}, ["bad-value"]],
  );
  Metrics.counter("ns", "n").with({ STATUS: null });
  expect(findings[1].message).toContain('"ns.n" has null as its label "STATUS"');
});

test("a promise that is timed, or passed to the next step, keeps its own methods", async () => {
  class Request extends Promise<string> {
    #url = "/a";
    url() {
      return this.#url;
    }
  }
  const timer = Metrics.distribution("handles", "request_ms");
  onTestFinished(followAsyncWork());
  const steps = new UserPromises({}, []);
  const frame = new Frame(new Stopwatch().account(new Bundle().scope("t"), "process"), true);
  for (const follow of [(one) => timer.time(() => one), (one) => steps.track(one, frame).promise]) {
    await new Bundle().run("t", async () => {
      const reply = Object.assign(Promise.resolve("[1]"), { json: () => reply.then(JSON.parse) });
      expect(await follow(reply).json()).toEqual([1]);
      const failed = Object.assign(Promise.reject(new Error("500")), { json: () => failed.then() });
      await expect(follow(failed).json()).rejects.toThrow("500");
      const request = follow(Request.resolve("done"));
      expect([request.url(), await request]).toEqual(["/a", "done"]);
    });
  }
});

test.each([
  ["seconds", 1.5],
  ["s", 1.5],
  ["Microseconds", 1_500_000],
  ["ns", 1_500_000_000],
  ["minutes", 0.025],
  ["ms", 1_500],
  ["rows", 1_500],
])("a timer whose spec has the units %s records 1,500 ms as %d", (units, expected) => {
  const registry = parseSpecs(`
    namespace: timer in ${units}
    metrics:
      exact: { type: distribution_double, units: ${units} }
      whole: { type: distribution, units: ${units} }
      buckets: { type: histogram, units: ${units}, buckets: [${expected / 2}, ${expected}] }`);
  vi.useFakeTimers({ toFake: ["performance"] });
  const values = registry.declared.map((spec) =>
    only(() => Metrics.of(spec).time(() => vi.advanceTimersByTime(1_500)), registry),
  );
  vi.useRealTimers();
  expect(values).toMatchObject([
    { sum: expected },
    { sum: BigInt(Math.round(expected)) },
    { counts: [0n, 1n, 0n] },
  ]);
});

test.each([
  ["seconds", ["rounded"]],
  ["ms", []],
])("a timer on an int64 distribution in %s has the findings %j", (units, codes) => {
  const [spec] = parseSpecs(
    `{ namespace: whole ${units}, metrics: { d: { type: distribution, units: ${units} } } }`,
  ).declared;
  const { findings } = captureMetrics(() => Metrics.of(spec).time(() => JSON.stringify(spec)));
  expect(findings.map(({ code }) => code)).toEqual(codes);
});
