import fc from "fast-check";
import { expect, test } from "vitest";
import { Aggregator, Types, Urns } from "../../src/index.js";
import { withLimits } from "../support/limits.js";
import { bytes, codes, infoOf, userInfo, watchedAggregator } from "../support/values.js";

const count = (value, name = "n") => userInfo("sum_int64", name, value);
const sides = (results, query?) =>
  results.query(query).map(({ attempted, committed }) => [attempted, committed]);

test("a retried bundle is committed once, and its failed try stays in attempted", () => {
  const { results, findings } = watchedAggregator();
  results.progress("try-1", [count(2)]);
  results.progress("try-1", [count(3)]);
  expect(sides(results)).toEqual([[3n, undefined]]);
  results.fail("try-1");
  results.fail("try-1");
  results.progress("try-2", [count(4)]);
  results.commit("try-2", [count(5)]);
  results.commit("try-2", [count(5)]);
  results.progress("try-2", [count(4)]);
  expect(results.query()).toEqual([
    {
      urn: Urns.USER_SUM_INT64,
      type: Types.SUM_INT64,
      labels: count(0).labels,
      attempted: 8n,
      committed: 5n,
    },
  ]);
  expect(findings).toEqual([]);
});

test("a report replaces the whole of the one before, and stands in for a final one", () => {
  const results = new Aggregator();
  results.progress("a", [count(1, "gone")]);
  results.progress("a", [count(2)]);
  results.commit("a");
  expect(sides(results)).toEqual([[2n, 2n]]);
});

test("an attempt cannot both fail and commit", () => {
  const { results, findings } = watchedAggregator();
  results.fail("a", [count(1)]);
  results.commit("a", [count(1)]);
  expect([sides(results), codes(findings)]).toEqual([[[1n, undefined]], ["conflicting-outcome"]]);
});

test("one bad metric gives one finding and does not affect the others", () => {
  const set = userInfo("set_string", "s", ["abc"]);
  for (const bad of [
    { ...set, payload: set.payload.slice(0, -1) },
    { ...set, payload: "x" },
    { ...set, urn: "" },
    { ...set, labels: new Map() },
    null,
  ]) {
    const { results, findings } = watchedAggregator();
    results.commit("a", [bad, count(1)]);
    expect([sides(results), findings.length]).toEqual([[[1n, 1n]], 1]);
  }
});

test("a metric that breaks its spec is reported once, and still counted", () => {
  const { results, findings } = watchedAggregator();
  results.add(Array(2).fill({ ...count(1), labels: { NAMESPACE: "ns", NAME: "n" } }));
  expect([sides(results), codes(findings)]).toEqual([[[2n, 2n]], ["missing-label"]]);
});

test("a URN that it has never seen adds up, whatever the order of its labels", () => {
  const { results, findings } = watchedAggregator();
  const labelSets = [
    { A: "1", B: "2" },
    { B: "2", A: "1" },
    { A: "1" },
    { A: "1", B: "2" },
    { A: "2", B: "1" },
  ];
  results.add(
    labelSets.map((labels) => infoOf("sum_int64", 1, labels)),
    "committed",
  );
  expect([results.query().map(({ committed }) => committed), findings]).toEqual([[3n, 1n, 1n], []]);
});

test("payloads of an unknown type are all kept, and handed on as they came", () => {
  const infos = ["01", "02"].map((payload) => infoOf("acme:hll", bytes(payload)));
  const results = Aggregator.fromMetricResults({ attempted: infos, committed: infos.slice(1) });
  expect(sides(results)).toEqual([
    [{ opaque: bytes("02"), earlier: [bytes("01")] }, { opaque: bytes("02") }],
  ]);
  expect(results.toMetricResults()).toEqual({ attempted: infos, committed: infos.slice(1) });
});

test("MetricResults go in and come out merged, with the earliest start time", () => {
  const at = (ms, value) => ({ ...count(value), startTime: new Date(ms) });
  const results = Aggregator.fromMetricResults({ attempted: [at(9, 1), at(5, 2)] });
  expect(results.toMetricResults()).toEqual({ attempted: [at(5, 3)], committed: [] });
});

test("allow keeps listed URNs and prefixes", () => {
  const urns = ["a:x:v1", "a:x:v10", "b:y:v1", "c:y:v1", "d:y:v1"];
  const results = new Aggregator({ allow: ["a:x:v1", "b:", "c:*"] });
  results.add(urns.map((urn) => ({ ...count(1), urn })));
  expect(results.query().map(({ urn }) => urn)).toEqual(["a:x:v1", "b:y:v1", "c:y:v1"]);
});

test("process-wide metrics replace those of their worker, and add over workers and restarts", () => {
  const results = new Aggregator();
  const report = (worker, start, value) =>
    results.process(worker, [{ ...count(value), startTime: new Date(start) }]);
  report("w1", 1, 2);
  report("w1", 1, 5);
  report("w2", 1, 10);
  report("w1", 2, 100);
  report("w1", 1, 6);
  expect(sides(results)).toEqual([[116n, undefined]]);
});

test("100,000 finished attempts are remembered, and forgetting one is reported", () => {
  const { results, findings } = watchedAggregator();
  const one = [count(1)];
  for (let i = 0; i < 100_000; i++) results.commit(`${i}`, one);
  results.commit("0", one);
  expect([sides(results), findings]).toEqual([[[100_000n, 100_000n]], []]);
  for (const attempt of ["next", "1", "0"]) results.commit(attempt, one);
  expect([sides(results), codes(findings)]).toEqual([[[100_002n, 100_002n]], ["limit-exceeded"]]);
});

test("rows, table rows and opaque payloads are bounded, each with a finding", () => {
  withLimits({ series: 2, tableRows: 2, payloadBytes: 400 });
  const { results, findings } = watchedAggregator();
  const infos = [
    infoOf("monitoring_table", { columns: ["a"], rows: [["x"]] }),
    infoOf("acme:hll", bytes("01")),
  ];
  results.add([...infos, ...infos]);
  expect(findings).toEqual([]);
  results.add([...infos, count(1)]);
  expect(codes(findings)).toEqual(["capped", "capped", "limit-exceeded"]);
  expect(results.query()).toMatchObject([
    { committed: { earlier: [bytes("01")] } },
    { committed: { rows: [["x"], ["x"]] } },
  ]);
});

test("any interleaving of bundles gives the same committed sums, distributions and sets", () => {
  const attempt = fc.record({
    samples: fc.array(fc.integer(), { minLength: 1, maxLength: 4 }),
    fails: fc.boolean(),
    shortIds: fc.boolean(),
  });
  const infosOf = (samples) => [
    userInfo("distribution_int64", "d", {
      count: samples.length,
      sum: samples.reduce((a, b) => a + b),
      min: Math.min(...samples),
      max: Math.max(...samples),
    }),
    userInfo("set_string", "s", samples.map(String)),
    count(samples.reduce((a, b) => a + b)),
  ];
  fc.assert(
    fc.property(
      fc.array(attempt, { maxLength: 6 }),
      fc.infiniteStream(fc.nat()),
      (attempts, order) => {
        const results = new Aggregator();
        const connection = results.connection();
        const events = attempts.flatMap(({ samples, fails, shortIds }, id) => {
          const send = (method, some) => () =>
            shortIds
              ? connection[method](`${id}`, { ...infosOf(some).map(({ payload }) => payload) })
              : results[method](`${id}`, infosOf(some));
          const end = send(fails ? "fail" : "commit", samples);
          return [send("progress", samples.slice(0, 1)), send("progress", samples), end, end];
        });
        events.push(() => connection.describe({ ...infosOf([0]) }));
        while (events.length > 0) events.splice(order.next().value % events.length, 1)[0]();

        const expected = (kept) => {
          const samples = attempts.filter(kept).flatMap((one) => one.samples);
          if (samples.length === 0) return [];
          const sum = BigInt(samples.reduce((a, b) => a + b));
          const [min, max] = [Math.min(...samples), Math.max(...samples)].map(BigInt);
          return [
            { count: BigInt(samples.length), sum, min, max },
            [...new Set(samples.map(String))].sort(),
            sum,
          ];
        };
        const side = (name) =>
          results
            .query()
            .map((row) => row[name])
            .filter((value) => value !== undefined);
        expect(side("committed")).toEqual(expected(({ fails }) => !fails));
        expect(side("attempted")).toEqual(expected(() => true));
      },
    ),
    { numRuns: 300 },
  );
});

test.each([
  ["sum_int64", 2n ** 62n],
  ["distribution_int64", { count: 2n ** 62n, sum: 0, min: 0, max: 0 }],
  ["explicit_histogram", { bounds: [1], counts: [2n ** 62n, 0] }],
  [
    "histogram_int64",
    { buckets: { linear: { start: 0, width: 1, numBuckets: 1 } }, counts: [2n ** 62n] },
  ],
])("a total of a %s beyond int64 is saved as a marker", (type, value) => {
  const info = userInfo(type, "huge", value);
  const results = Aggregator.fromMetricResults(
    { committed: [count(1), info, info] },
    { onFinding() {} },
  );
  expect(results.toMetricResults().committed.map(({ labels }) => labels)).toMatchObject([
    { NAME: "n" },
    { NAME: "dropped_updates", METRIC_NAME: "huge" },
  ]);
});
