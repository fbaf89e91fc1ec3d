// A name must not depend on which of two colliding metrics a process happens to see first.
import { createServer } from "node:http";
import { expect, onTestFinished, test, vi } from "vitest";
import { BeamMetricProducer } from "../../../src/entries/otel.js";
import { prometheusHandler, toPrometheus } from "../../../src/entries/sinks.js";
import { parseSpecs } from "../../../src/entries/spec.js";
import { listen } from "../../support/network.js";
import { rowsOf } from "../../support/rows.js";
import { userInfo } from "../../support/values.js";

const DOTTED = userInfo("sum_int64", "a.b", 1);
const PLAIN = userInfo("sum_int64", "a_b", 2);

function specsOf(...names) {
  const metrics = names.map((name, at) => [`M${at}`, { namespace: "ns", name, type: "sum_int64" }]);
  return parseSpecs(JSON.stringify({ metrics: Object.fromEntries(metrics) }));
}

const seriesIn = (text) => text.match(/^ns_.*/gm).map((line) => line.replace('step="step"', ""));

test.each([
  ["names", DOTTED, PLAIN],
  [
    "label keys",
    userInfo("sum_int64", "n", 1, { "a.b": "x" }),
    userInfo("sum_int64", "n", 2, { a_b: "x" }),
  ],
])("a scrape of colliding %s is the same whichever came first", async (_, one, other) => {
  const lastScrape = async (first, second) => {
    const answers = [rowsOf(first), [...rowsOf(first), ...rowsOf(second)]];
    const server = createServer(prometheusHandler(() => answers.shift()));
    onTestFinished(() => void server.close());
    const url = `http://127.0.0.1:${await listen(server)}/`;
    await (await fetch(url)).text();
    return seriesIn(await (await fetch(url)).text()).sort();
  };
  expect(await lastScrape(one, other)).toEqual(await lastScrape(other, one));
});

test.each([
  [["a.b", "a_b"], DOTTED, /^ns.a.b_[\da-f]{6}$/],
  [["a.b", "a_b"], PLAIN, /^ns.a_b$/],
  [["a.b"], DOTTED, /^ns.a.b$/],
  [["a.b"], PLAIN, /^ns.a_b_[\da-f]{6}$/],
])("with specs for %j, a metric has one name with or without its rival: %#", async (...given) => {
  const [names, info, expected] = given;
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const [specs, { committed }] = [specsOf(...names), rowsOf(info)[0]];
  const inPrometheus = async (rows) =>
    seriesIn(toPrometheus(rows, { specs }))
      .find((line) => line.endsWith(` ${committed}`))
      .split("{")[0];
  const inOpenTelemetry = async (rows) => {
    const { resourceMetrics } = await new BeamMetricProducer(() => rows, { specs }).collect();
    const { metrics } = resourceMetrics.scopeMetrics[0];
    expect(metrics).toHaveLength(rows.length);
    return metrics.find(({ dataPoints }) => dataPoints[0].value == committed).descriptor.name;
  };
  for (const nameAmong of [inPrometheus, inOpenTelemetry]) {
    const alone = await nameAmong(rowsOf(info));
    expect(alone).toMatch(expected);
    expect(await nameAmong(rowsOf(DOTTED, PLAIN))).toBe(alone);
  }
});

test("a metric collides neither with its own spec of another type, nor with an absent one of Beam's", () => {
  const rows = rowsOf(
    userInfo("sum_double", "a_b", 1.5),
    userInfo("sum_int64", "count", 2, { NAMESPACE: "element" }),
  );
  expect(
    toPrometheus(rows, { specs: specsOf("a_b") })
      .match(/^\w+/gm)
      .sort(),
  ).toEqual(["element_count", "ns_a_b"]);
});
