import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { rowsAsJson } from "../../../src/export/report/rows-data.js";
import { Aggregator, createMonitoringInfo, Urns } from "../../../src/index.js";
import { toHttpBody } from "../../../src/export/sinks/http-body.js";
import { cli } from "../../support/cli.js";
import { AWKWARD, EVERY_TYPE, GAUGE_OF_7, rowsOf, SAMPLES_2_AND_8 } from "../../support/rows.js";
import { userInfo } from "../../support/values.js";

const capture = (name) =>
  readFileSync(new URL(`../../fixtures/captures/${name}`, import.meta.url), "utf8");

async function show(input, ...args) {
  const stdin = typeof input === "string" ? input : JSON.stringify(input);
  const result = await cli(["show", "-", "--format", "json", ...args], { stdin });
  const rows = JSON.parse(result.stdout);
  const values = rows.map((row) => [row.labels.NAME, row.attempted, row.committed]);
  return { ...result, rows, values };
}

describe("Dataflow", () => {
  const CAPTURED = [
    ["TotalVcpuTime", "88", "88"],
    ["blankRows", "17", "15"],
  ];
  const user = (name, fields, context = {}) => ({
    name: { origin: "user", name, context: { namespace: "ns", step: "s", ...context } },
    ...fields,
  });
  const service = (name, scalar, context?) => ({
    name: { origin: "dataflow/v1b3", name, context },
    scalar,
  });
  const committed = async (input) =>
    Object.fromEntries((await show(input)).values.map(([name, , value]) => [name, value]));

  test.each(["dataflow-rest.json", "dataflow-gcloud.json", "dataflow-gcloud.yaml"])(
    "%s gives both sides",
    async (name) => {
      expect(await show(capture(name))).toMatchObject({ code: 0, stderr: "", values: CAPTURED });
    },
  );

  test("the last reply in a log with prefixes is used", async () => {
    const reply = capture("dataflow-rest.json");
    const lines = `start\n${reply.replace(": 17", ": 3")}polling\n${reply}done`.split("\n");
    const result = await show(lines.map((line, at) => `12:00:${at} INFO poll: ${line}`).join("\n"));
    expect(result).toMatchObject({ code: 0, values: CAPTURED });
    expect(result.stderr).toContain("repeated-report");
  });

  test("YAML is read inside a Markdown code fence", async () => {
    const fenced = "```yaml\n" + capture("dataflow-gcloud.yaml") + "```\n";
    expect(await show(fenced)).toMatchObject({ stderr: "", values: CAPTURED });
  });

  test("integers stay exact in JSON and YAML", async () => {
    for (const name of ["dataflow-rest.json", "dataflow-gcloud.yaml"]) {
      const text = capture(name).replace(": 17", ": 9007199254740993").replace(": 15", ": 42.0");
      expect((await show(text)).values[1]).toEqual(["blankRows", "9007199254740993", "42"]);
    }
  });

  test("scalars that repeat a distribution are left out, and real counters are kept", async () => {
    const distribution = { count: 2, sum: 10, min: 2, max: 8, mean: 5 };
    const parts = (spell) =>
      Object.entries({ MIN: 2, MAX: 8, MEAN: 5, COUNT: 2 }).map(([part, scalar]) =>
        user(spell(part), { scalar }),
      );
    const read = { count: "2", sum: "10", min: "2", max: "8" };
    const row = user("ROW", { distribution });
    const counter = (scalar) => user("ROW_COUNT", { scalar });
    expect(await committed([row, ...parts((part) => `ROW[${part}]`)])).toEqual({ ROW: read });
    expect(await committed([row, counter(2)])).toEqual({ ROW: read, ROW_COUNT: "2" });
    expect(await committed([counter(7), row, ...parts((part) => `ROW_${part}`)])).toEqual({
      ROW: read,
      ROW_COUNT: "7",
    });
    expect(await committed(parts((part) => `ROW_${part}`))).toMatchObject({
      ROW_COUNT: "2",
      ROW_MIN: { value: "2" },
    });
  });

  test("service metrics, fractions and sets", async () => {
    const { rows, stderr } = await show([
      service("ElementCount", 5, { output_user_name: "Read-out0" }),
      service("DataWatermark", "1700000000000000"),
      user("cost", { scalar: 1.5 }, { tentative: "true" }),
      user("cost", { scalar: 1 }),
      user("seen", { set: ["b", "a"] }),
    ]);
    expect(stderr).toBe("");
    expect(rows).toMatchObject([
      { urn: Urns.ELEMENT_COUNT, labels: { PCOLLECTION: "Read-out0" }, committed: "5" },
      { labels: { NAMESPACE: "dataflow/v1b3" }, committed: { value: "1700000000000000" } },
      { committed: ["a", "b"] },
      { attempted: 1.5, committed: 1 },
    ]);
  });

  test("a name in the portable encoding is restored", async () => {
    const { rows } = await show([user("rows*AREA:eu;@bm1:sum_int64;", { scalar: 3 })]);
    expect(rows).toMatchObject([{ labels: { NAME: "rows", AREA: "eu" }, committed: "3" }]);
  });

  test.each([
    [{ metricTime: "2025-01-02T03:04:05Z" }, 0, "no-metrics"],
    [[user("g", { gauge: { value: 1 } })], 0, 'unread-metric: The Dataflow metric "g"'],
    [[user("t", { boundedTrie: {} })], 0, "unread-metric"],
    [[user("n", { scalar: "many" })], 0, "unread-metric"],
  ])("what cannot be read is reported: %j", async (input, code, finding) => {
    expect(await show(input)).toMatchObject({
      code,
      rows: [],
      stderr: expect.stringContaining(finding),
    });
  });

  test("a YAML error has its line, and does not affect the other documents", async () => {
    const yaml = capture("dataflow-gcloud.yaml");
    const result = await show(yaml.replace("scalar: 17", "scalar: 17\nscalar: 1"));
    expect(result.stderr).toMatch(/^<stdin>:27:1 error bad-syntax/);
    expect(result.values[1]).toEqual(["blankRows", undefined, "15"]);
    expect((await show(yaml.slice(0, yaml.indexOf(": 15") + 3))).stderr).toContain("truncated");
  });
});

describe("saved rows", () => {
  test("every type reads back, with both sides and its names", async () => {
    const labels = { PTRANSFORM: "step" };
    const unknown = (byte) => ({
      urn: "a:b:v1",
      type: "a:t:v1",
      labels,
      payload: Uint8Array.of(byte),
    });
    const attempted = [
      ...EVERY_TYPE,
      unknown(1),
      unknown(2),
      userInfo("sum_int64", "big", 2n ** 63n - 1n),
      userInfo("top_n_double", "wide", [Infinity, 1e17]),
      userInfo("distribution_int64", "empty", { count: 0, sum: 0 }),
    ];
    const names = { transforms: { step: "Parse" }, pcollections: { lines: "Read.out" } };
    const committed = [userInfo("sum_int64", "big", 1)];
    const rows = Aggregator.fromMetricResults({ attempted, committed, names }).query();
    const odd = { ...rows.find((row) => row.labels.NAME === "big") };
    odd.labels = { ...odd.labels, NAME: "zz*A:b;@bm1:sum_int64;" };
    const saved = rowsAsJson([...rows, odd]);
    const result = await show(saved);
    expect(result.stderr).toMatch(/^.*partial-input.*\n[^\n]*encoded-name[^\n]*\n$/);
    // A row with no committed value is marked, so that it cannot pass for a total when read alone.
    const mark = ',"uncertain":"uncertain-value"';
    expect(result.rows.filter((row) => row.uncertain && row.committed)).toEqual([]);
    expect(result.stdout.replaceAll(mark, "").split(/,?\n/).sort()).toEqual(
      saved.split(/,?\n/).sort(),
    );
    expect((await readMetrics(Buffer.from(saved))).names).toEqual(names);
  });

  test("totals over all steps read back", async () => {
    const { stdout } = await show(rowsAsJson(rowsOf(SAMPLES_2_AND_8)), "--total");
    const [row] = JSON.parse(stdout);
    // A user metric must have a step.
    expect((await show(stdout)).rows).toEqual([{ ...row, uncertain: "missing-label" }]);
  });

  test("other input has no names", async () => {
    const input = Buffer.from(writeMetrics([GAUGE_OF_7], "jsonl"));
    expect(await readMetrics(input)).not.toHaveProperty("names");
  });
});

describe("the HTTP sink's body", () => {
  test("reads back to the same rows, and a set counts once", async () => {
    const rows = rowsOf(
      GAUGE_OF_7,
      SAMPLES_2_AND_8,
      userInfo("sum_int64", "rows", 2n ** 53n + 1n, { AREA: AWKWARD, ZONE: "a=b" }),
      userInfo("sum_double", "revenue", 1.5),
      userInfo("set_string", "cities", ["Oslo", "Zürich"], { AREA: "eu" }),
      createMonitoringInfo(Urns.ELEMENT_COUNT, 42, { PCOLLECTION: "lines" }),
      createMonitoringInfo(Urns.TOTAL_MSECS, 12, { PTRANSFORM: "step" }),
    );
    const body = toHttpBody(rows);
    expect(JSON.parse(body).stringSets[0].attempted).toEqual({ stringSet: ["Oslo", "Zürich"] });
    expect(await show(body)).toMatchObject({
      stdout: rowsAsJson(rows),
      stderr: expect.stringMatching(/^.*partial-input.*\n$/),
    });
    expect((await show(`${body}\n${body}\n`)).stdout).toBe(rowsAsJson(rows));
  });

  test("a list of Java's that is not supported is reported", async () => {
    const entry = { attempted: 4, name: { name: "n", namespace: "ns" }, step: "s" };
    const result = await show({
      counters: [entry],
      perWorkerHistograms: [],
      boundedTries: [entry],
    });
    expect(result.values).toEqual([["n", "4", undefined]]);
    expect(result.stderr).toMatch(
      /\n.*unread-metric: The metric "n" in the list "boundedTries".*\n$/,
    );
  });
});

test("a repeated error is printed once with a count, and JSON keeps each place", async () => {
  const stdin = '{"urn":5,"type":"beam:metrics:sum_int64:v1"}\n'.repeat(6);
  expect((await show(stdin)).stderr).toMatch(
    /^<stdin>:1 [^\n]*\(6 times, also at <stdin>:2[^\n]*\n$/,
  );
  const { stdout } = await cli(["validate", "-", "--format", "json"], { stdin });
  expect(JSON.parse(stdout).findings).toHaveLength(6);
});
