import { expect, onTestFinished, test, vi } from "vitest";
import { BeamMetricProducer } from "../../../src/entries/otel.js";
import { LINEAR } from "../../support/arbitraries.js";
import { rowsOf, SAMPLES_2_AND_8 } from "../../support/rows.js";
import { userInfo } from "../../support/values.js";

const counter = (name, labels = {}) => userInfo("sum_int64", name, 1, labels);
const histogram = (name, labels = {}) =>
  userInfo("explicit_histogram", name, { bounds: [1], counts: [1, 2] }, labels);
const hashed = (name) => expect.stringMatching(new RegExp(`^${name}_[0-9a-f]{6}$`));

/** Each call gives one producer more metrics, and returns all that it then exports. */
function exporter() {
  const infos = [];
  const producer = new BeamMetricProducer(() => rowsOf(...infos));
  return async (...more) => {
    infos.push(...more);
    return (await producer.collect()).resourceMetrics.scopeMetrics[0].metrics;
  };
}

const namesOf = (metrics) => metrics.map(({ descriptor }) => descriptor.name).sort();
const attributesOf = (metrics) => metrics[0].dataPoints.map(({ attributes }) => attributes);

test("of names that Prometheus would merge, the one that it spells unchanged is kept", async () => {
  expect(namesOf(await exporter()(counter("a-b"), counter("a_b"), counter("a.b")))).toEqual([
    hashed("ns.a-b"),
    hashed("ns.a.b"),
    "ns.a_b",
  ]);
});

test("a counter does not take the name of a histogram's sum", async () => {
  expect(namesOf(await exporter()(histogram("h"), counter("h-sum")))).toEqual([
    "ns.h",
    hashed("ns.h-sum"),
  ]);
});

test("names that Prometheus keeps apart are unchanged", async () => {
  const counters = ["A.b", "a_b", "aB", "h_sum", "rows", "rows_total"].map((name) => counter(name));
  const beams = userInfo("histogram_int64", "h", { buckets: LINEAR, counts: [1] });
  expect(namesOf(await exporter()(...counters, beams))).toEqual(
    ["A.b", "aB", "a_b", "h", "h_sum", "rows", "rows_total"].map((name) => `ns.${name}`),
  );
});

test("a metric that arrives later is the one renamed, with all its parts", async () => {
  const add = exporter();
  await add(counter("size_count"));
  const names = namesOf(await add(SAMPLES_2_AND_8));
  expect(names.map((name) => name.replace(/_[0-9a-f]{6}\./, "_HASH.")).sort()).toEqual([
    ...["count", "max", "min", "sum"].map((part) => `ns.size_HASH.${part}`),
    "ns.size_count",
  ]);
  expect(namesOf(await add())).toEqual(names);
});

test("an empty distribution reserves the names of its minimum and maximum", async () => {
  const empty = userInfo("distribution_int64", "size", { count: 0, sum: 0, min: 0, max: 0 });
  expect(namesOf(await exporter()(empty, counter("size_max")))).toEqual([
    "ns.size.count",
    "ns.size.sum",
    hashed("ns.size_max"),
  ]);
});

test.each([
  [counter, { JOB: "a", INSTANCE: "b" }, { exported_job: "a", exported_instance: "b" }],
  [counter, { LE: "a", QUANTILE: "b" }, { le: "a", quantile: "b" }],
  [histogram, { LE: "a" }, { exported_le: "a" }],
  [counter, { AREA: "" }, { area: "" }],
])("only a label that Prometheus would overwrite is renamed: %#", async (make, labels, named) => {
  expect(attributesOf(await exporter()(make("n", labels)))).toEqual([{ step: "step", ...named }]);
});

test("a renamed label does not take the name of another", async () => {
  const [attributes] = attributesOf(
    await exporter()(counter("n", { JOB: "a", exported_job: "b" })),
  );
  expect(Object.entries(attributes).sort()).toEqual([
    ["exported_job", "b"],
    [hashed("exported_job"), "a"],
    ["step", "step"],
  ]);
});

test("an empty label is marked only in a point that would merge with another", async () => {
  const points = [{ A: "", B: "x" }, { B: "x" }, { A: "", B: "y" }];
  expect(attributesOf(await exporter()(...points.map((labels) => counter("n", labels))))).toEqual(
    expect.arrayContaining([
      { step: "step", a_empty: "true", b: "x" },
      { step: "step", b: "x" },
      { step: "step", a: "", b: "y" },
    ]),
  );
});

test("a point keeps its attributes when a later point would merge with it", async () => {
  const add = exporter();
  const first = { step: "step", a: "" };
  expect(attributesOf(await add(counter("n", { A: "" })))).toEqual([first]);
  expect(attributesOf(await add(counter("n", { B: "" }), counter("n")))).toEqual(
    expect.arrayContaining([
      first,
      { step: "step", b_empty: "true" },
      { step: "step", a_empty: "false" },
    ]),
  );
});

test("a name that another process may give to a different metric gets one warning", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const add = exporter();
  await add(counter("a_b"), counter("rows-read"));
  expect(warn).not.toHaveBeenCalled();
  await add(counter("a.b"), counter("成功"));
  await add();
  expect(warn.mock.calls).toEqual(
    ["ns.a.b", "ns.成功"].map((name) => [
      expect.stringContaining(`"${name}" is exported`),
      expect.objectContaining({ code: "export-name-clash" }),
    ]),
  );
});
