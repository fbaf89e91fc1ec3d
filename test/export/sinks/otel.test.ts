import {
  AggregationTemporality,
  DataPointType,
  InMemoryMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from "@opentelemetry/sdk-metrics";
import { expect, test } from "vitest";
import { BeamMetricProducer } from "../../../src/entries/otel.js";
import { AWKWARD, EVERY_TYPE, rowsOf } from "../../support/rows.js";
import { userInfo } from "../../support/values.js";

/** What the SDK's own reader hands to its own exporter, by name. */
async function exported(source) {
  const exporter = new InMemoryMetricExporter(AggregationTemporality.CUMULATIVE);
  const reader = new PeriodicExportingMetricReader({
    exporter,
    metricProducers: [new BeamMetricProducer(source)],
  });
  const provider = new MeterProvider({ readers: [reader] });
  provider.getMeter("app").createCounter("own").add(1);
  await provider.forceFlush();
  const metrics = exporter.getMetrics()[0].scopeMetrics.flatMap((scope) => scope.metrics);
  await provider.shutdown();
  return Object.fromEntries(metrics.map((metric) => [metric.descriptor.name, metric]));
}

test("the SDK's reader and exporter deliver our points", async () => {
  const metrics = await exported(() => rowsOf(...EVERY_TYPE));
  const values = Object.fromEntries(
    Object.entries(metrics).map(([name, { dataPoints }]) => [
      name,
      dataPoints.map(({ value }) => value),
    ]),
  );
  expect(values).toMatchObject({
    own: [1],
    "ns.level": [7],
    "ns.size.count": [2],
    "ns.size.sum": [10],
    "ns.size.min": [2],
    "ns.size.max": [8],
    "ns.revenue": [1.5],
    "ns.top_n_int64": [2, 1],
    "ns.cities.size": [2],
    element_count: [42],
  });
  // In Prometheus, the counter would have the name of the distribution's count.
  const renamed = Object.keys(values).filter((name) => name.startsWith("ns.size_count_"));
  expect(renamed.map((name) => values[name])).toEqual([[99]]);
  expect(metrics["ns.rows"]).toMatchObject({
    dataPointType: DataPointType.SUM,
    isMonotonic: false,
    dataPoints: [{ value: -3, attributes: { step: "step", area: AWKWARD } }],
  });
  expect(metrics["ns.level"].dataPointType).toBe(DataPointType.GAUGE);
  expect(metrics.ptransform_execution_time_total_msecs.descriptor.unit).toBe("ms");
});

test("a histogram's buckets are those that the SDK gives the same samples", async () => {
  const [{ value }] = (await exported(() => rowsOf(...EVERY_TYPE)))["ns.wait"].dataPoints;
  const reader = new PeriodicExportingMetricReader({
    exporter: new InMemoryMetricExporter(AggregationTemporality.CUMULATIVE),
  });
  const provider = new MeterProvider({ readers: [reader] });
  const histogram = provider
    .getMeter("app")
    .createHistogram("h", { advice: { explicitBucketBoundaries: value.buckets.boundaries } });
  for (const sample of [0, 10, 10, 20]) histogram.record(sample);
  expect(
    (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics[0].dataPoints[0].value,
  ).toMatchObject(value);
  expect(value).toMatchObject({ count: 4, buckets: { counts: [0, 1, 2, 1] } });
  await provider.shutdown();
});

test("a source that fails costs the program's other metrics nothing", async () => {
  expect(Object.keys(await exported(() => Promise.reject(new Error("gone"))))).toEqual(["own"]);
});

test("an attribute keeps its name when another metric has a key that is spelled alike", async () => {
  const infos = ["STATUS", "status"].map((key, at) =>
    userInfo("sum_int64", `m${at}`, 1, { [key]: "x" }),
  );
  const metrics = await exported(() => rowsOf(...infos));
  for (const name of ["ns.m0", "ns.m1"])
    expect(metrics[name].dataPoints[0].attributes).toEqual({ step: "step", status: "x" });
});
