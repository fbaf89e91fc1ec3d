import { expect, test } from "vitest";
import { BeamMetricProducer } from "../../../src/entries/otel.js";
import { parseSpecs } from "../../../src/entries/spec.js";
import { Aggregator } from "../../../src/index.js";
import { rowsOf } from "../../support/rows.js";
import { userInfo } from "../../support/values.js";

const collect = async (rows, options?) =>
  (await new BeamMetricProducer(() => rows, options).collect()).resourceMetrics.scopeMetrics[0]
    .metrics[0];

test.each([
  ...[
    "By",
    "us",
    "%",
    "By/s",
    "KiBy",
    "1",
    "1/s",
    "/min",
    "{row}",
    "{row}/s",
    "m2",
    "kW.h",
    "Cel",
  ].map((unit) => [unit, unit]),
  ["microseconds", "us"],
  ["Milliseconds", "ms"],
  ["nanosecond", "ns"],
  ["hours", "h"],
  ["MiB", "MiBy"],
  ["MB", "MBy"],
  ["bytes per second", "By/s"],
  ["rows/sec", "{rows}/s"],
  ["rows", "{rows}"],
  ["failed rows", "{failed_rows}"],
  ["n/a", "{n_a}"],
])("the unit %s is exported as %s", async (units, expected) => {
  const specs = parseSpecs(
    `metrics: { N: { namespace: ns, name: n, type: sum_int64, annotations: { units: "${units}" } } }`,
  );
  expect((await collect(rowsOf(userInfo("sum_int64", "n", 1)), { specs })).descriptor.unit).toBe(
    expected,
  );
});

test("a point starts at its metric's start_time, and a merged one at the earliest", async () => {
  const results = new Aggregator();
  const started = (PTRANSFORM, ms) => ({
    ...userInfo("sum_int64", "n", 1, { PTRANSFORM }),
    startTime: new Date(ms),
  });
  results.add([started("a", 9_000), started("b", 5_250)]);
  const starts = async (query) =>
    (await collect(results.query(query))).dataPoints.map(({ startTime }) => startTime);
  expect(await starts({})).toEqual([
    [9, 0],
    [5, 250_000_000],
  ]);
  expect(await starts({ groupBy: [] })).toEqual([[5, 250_000_000]]);
});
