import { createServer } from "node:http";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { prometheusHandler, toPrometheus, toSamples } from "../../../src/entries/sinks.js";
import { Aggregator, createMonitoringInfo, Types, Urns } from "../../../src/index.js";
import { listen } from "../../support/network.js";
import {
  AWKWARD,
  EVERY_TYPE,
  GAUGE_OF_7,
  HISTOGRAM,
  rowsOf,
  SAMPLES_2_AND_8,
} from "../../support/rows.js";
import { bytes, infoOf, userInfo } from "../../support/values.js";

const render = (...infos) => toPrometheus(rowsOf(...infos));
const sampleLines = (text) => text.split("\n").filter((line) => line && !line.startsWith("#"));
const count = (name, value, labels?) => userInfo("sum_int64", name, value, labels);

test("every type gives samples, and an unknown one gives none", () => {
  const rows = rowsOf(...EVERY_TYPE);
  expect(
    new Set(rows.filter((row) => toSamples([row]).length > 0).map(({ type }) => type)),
  ).toEqual(new Set(Object.values(Types)));
  expect(toSamples(rowsOf(infoOf("acme:hll", bytes("01"))))).toEqual([]);
});

test("a sink takes the side that it is told, or else the one that the run has", () => {
  const [row] = rowsOf(count("n", 1));
  const rows = [
    { ...row, attempted: 2n },
    { ...row, attempted: undefined },
    { ...row, attempted: 3n, committed: undefined },
    { ...rowsOf(count("other", 4))[0], committed: undefined },
  ];
  const values = (side) => toSamples(rows, { side }).map(({ value }) => value);
  expect([values(undefined), values("attempted")]).toEqual([
    [1n, 1n, 0n, 0n],
    [2n, 0n, 3n, 4n],
  ]);
  expect(toSamples(rows.slice(2)).map(({ value }) => value)).toEqual([3n, 4n]);
});

test("help and units come from the specs, and a sum is not exposed as a counter", () => {
  expect(
    render(createMonitoringInfo(Urns.TOTAL_MSECS, 2n ** 53n + 1n, { PTRANSFORM: "Read" })),
  ).toBe(
    `# HELP ptransform_execution_time_total_msecs A transform's own time over all three phases. (Milliseconds)
# TYPE ptransform_execution_time_total_msecs gauge
ptransform_execution_time_total_msecs{step="Read"} 9007199254740993
`,
  );
});

test("a gauge, a distribution and a histogram keep their numbers", () => {
  expect(sampleLines(render(GAUGE_OF_7, SAMPLES_2_AND_8, HISTOGRAM))).toEqual([
    'ns_size_count{step="step"} 2',
    'ns_size_sum{step="step"} 10',
    'ns_size_min{step="step"} 2',
    'ns_size_max{step="step"} 8',
    'ns_wait_bucket{step="step",le="-2.2250738585072014e-308"} 0',
    'ns_wait_bucket{step="step",le="9.999999999999998"} 1',
    'ns_wait_bucket{step="step",le="19.999999999999996"} 3',
    'ns_wait_bucket{step="step",le="+Inf"} 4',
    'ns_wait_sum{step="step"} NaN',
    'ns_wait_count{step="step"} 4',
    'ns_level{step="step"} 7',
  ]);
});

test("no sentinel is shown for an empty distribution or an unset gauge", () => {
  const infos = [
    userInfo("distribution_int64", "d", { count: 0, sum: 0 }),
    userInfo("latest_int64", "g", { timestampMs: 0, value: -1 }),
  ];
  expect(sampleLines(render(...infos))).toEqual([
    'ns_d_count{step="step"} 0',
    'ns_d_sum{step="step"} 0',
  ]);
});

test("one name in two steps has one HELP and TYPE, and two samples", () => {
  expect(
    render(count("n", 1, { PTRANSFORM: "a" }), count("n", 2, { PTRANSFORM: AWKWARD }))
      .split("\n")
      .slice(1),
  ).toEqual([
    "# TYPE ns_n gauge",
    'ns_n{step="a \\"quote\\", a \\\\ backslash,\\na newline and é"} 2',
    'ns_n{step="a"} 1',
    "",
  ]);
});

test("of a.b and a_b, the one that is spelled exactly keeps the name", () => {
  expect(sampleLines(render(count("a.b", 1), count("a_b", 2)))).toEqual([
    expect.stringMatching(/^ns_a_b_[\da-f]{6}\{.* 1$/),
    'ns_a_b{step="step"} 2',
  ]);
});

test("two metrics never share a name, and two label sets never share a series", () => {
  const name = fc.constantFrom(
    "x",
    "X",
    "x_count",
    "x.count",
    "x_min",
    "x_bucket",
    "x_size",
    "é",
    "日",
    "1",
  );
  const key = fc.constantFrom(
    "a.b",
    "a_b",
    "A_B",
    "le",
    "step",
    "__name__",
    "RANK",
    "1",
    "a_b_empty",
  );
  const metric = fc.record({
    like: fc.constantFrom(...EVERY_TYPE.filter(({ labels }) => labels.NAME)),
    name,
    labels: fc.dictionary(key, fc.constantFrom("", "true")),
  });
  fc.assert(
    fc.property(fc.array(metric, { maxLength: 12 }), (metrics) => {
      const text = render(
        ...metrics.map(({ like, name, labels }) => ({
          ...like,
          labels: { ...labels, PTRANSFORM: "t", NAMESPACE: "n", NAME: name },
        })),
      );
      const distinct = (items) => expect(new Set(items).size).toBe(items.length);
      const endings = {
        summary: ["", "_count", "_sum"],
        histogram: ["", "_count", "_sum", "_bucket"],
      };
      distinct(
        [...text.matchAll(/^# TYPE (\S+) (\S+)/gm)].flatMap(([, family, type]) =>
          (endings[type] ?? [""]).map((ending) => family + ending),
        ),
      );
      distinct(sampleLines(text).map((line) => line.split(" ")[0]));
      for (const line of sampleLines(text)) {
        expect(line).toMatch(/^[a-z_]\w*\{([a-z]\w*="[^"]+",?)+\} \S+$/);
        distinct(line.match(/\w+(?==)/g));
      }
    }),
    { numRuns: 300 },
  );
});

test("the handler answers scrapes, and survives its source", async () => {
  const answers = [rowsOf(count("a.b", 1)), rowsOf(count("a.b", 2))];
  const server = createServer(
    prometheusHandler(async () => answers.shift() ?? Promise.reject(new Error("gone"))),
  );
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${await listen(server)}/`;
  for (const total of [1, 2]) {
    const response = await fetch(url);
    expect(response.headers.get("content-type")).toBe("text/plain; version=0.0.4; charset=utf-8");
    expect(await response.text()).toContain(`ns_a_b{step="step"} ${total}\n`);
  }
  expect([(await fetch(url)).status, (await fetch(url, { method: "POST" })).status]).toEqual([
    500, 405,
  ]);
});

test("two transforms of one name stay two series", () => {
  const results = new Aggregator({
    names: { transforms: { t1: "Parse", t2: "Parse", t3: "Read" } },
  });
  results.add(["t1", "t2", "t3"].map((PTRANSFORM) => count("n", 1, { PTRANSFORM })));
  expect(toSamples(results.query()).map(({ step }) => step)).toEqual([
    "Parse (t1)",
    "Parse (t2)",
    "Read",
  ]);
  expect(() => toPrometheus(results)).toThrow("Pass what query() gives");
});

test("an empty distribution already holds the names that it will need", () => {
  const empty = userInfo("distribution_int64", "x", { count: 0, sum: 0 });
  expect(sampleLines(render(empty, count("x_max", 1))).at(-1)).toMatch(/^ns_x_max_[\da-f]{6}\{/);
});

test("a label keeps its name when another metric has a key that is spelled alike", () => {
  const text = render(count("a", 1, { STATUS: "x" }), count("b", 2, { status: "y" }));
  expect(sampleLines(text)).toEqual([
    'ns_a{step="step",status="x"} 1',
    'ns_b{step="step",status="y"} 2',
  ]);
});
