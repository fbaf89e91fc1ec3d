// A declared user metric in each part of the library that reads specs.
import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { toSamples } from "../../src/entries/sinks.js";
import { parseSpecs } from "../../src/entries/spec.js";
import { captureMetrics } from "../../src/entries/testing.js";
import {
  Aggregator,
  Bundle,
  createMonitoringInfo,
  Metrics,
  Specs,
  validateMonitoringInfo,
} from "../../src/index.js";
import { cli } from "../support/cli.js";
import { ACME, ORDERS } from "../support/specs.js";
import { tempFile } from "../support/temp.js";
import { codes, thrown } from "../support/values.js";

const specs = parseSpecs(ORDERS);
const failedRows = specs.getUserMetric("orders", "failed_rows");
const plain = (NAME, labels = {}, spec = Specs.USER_SUM_INT64) =>
  createMonitoringInfo(spec, 7, { PTRANSFORM: "t", NAMESPACE: "orders", NAME, ...labels });
const failed = plain("failed_rows", { REASON: "schema" });
const run = (command, spec, infos, ...args) =>
  cli([command, "-", "--spec", tempFile(spec), ...args], { stdin: writeMetrics(infos, "jsonl") });

test("the factory supplies the namespace and name, and rejects a value outside the set", () => {
  const create = (labels) => createMonitoringInfo(failedRows, 7, { PTRANSFORM: "t", ...labels });
  expect(create({ REASON: "schema" })).toEqual(failed);
  expect(codes(thrown(() => create({ REASON: "quota" })).findings)).toEqual([
    "label-value-not-permitted",
  ]);
  expect(codes(thrown(() => create({ REASON: "schema", NAME: "other" })).findings)).toEqual([
    "bad-label",
  ]);
});

test.each([
  [failed, []],
  [plain("failed_rows", { REASON: "schema", STAGE: "" }), []],
  [plain("failed_rows"), ["missing-label"]],
  [plain("failed_rows", { REASON: "quota" }), ["label-value-not-permitted"]],
  [plain("saved_rows", {}, Specs.USER_SUM_DOUBLE), ["type-mismatch"]],
  [plain("undeclared", { REASON: "quota" }), ["undeclared-metric"]],
])("the validator checks a user metric against its declaration (%#)", (info, expected) => {
  expect(codes(validateMonitoringInfo(info, { specs }))).toEqual(expected);
});

test("a handle records under the declared namespace and name", () => {
  const handle = Metrics.of(failedRows, { REASON: "schema" });
  const { monitoringInfos, value } = captureMetrics(() => handle.inc(7), { step: "t" });
  expect(monitoringInfos).toMatchObject([{ urn: failed.urn, labels: failed.labels }]);
  expect(value(handle)).toBe(7n);
});

test("a handle with a value outside the set still counts", () => {
  const bundle = new Bundle("b");
  bundle.runSync("t", () => Metrics.of(failedRows, { REASON: "quota" }).inc(3));
  expect(bundle.monitoringInfos()).toMatchObject([
    { labels: { REASON: "quota" }, payload: Uint8Array.of(3) },
  ]);
  bundle.close();
});

test("coverage counts user metrics by namespace and name", async () => {
  const coverage = async (spec) =>
    JSON.parse(
      (await run("validate", spec, [failed, plain("extra")], "--coverage", "--format", "json"))
        .stdout,
    ).coverage;
  expect(await coverage(ORDERS)).toEqual({
    percent: 25,
    seen: ["orders.failed_rows"],
    unseen: ["orders.saved_rows", "orders.latency", "acme:metric:retries:v1"],
    undeclared: ["orders.extra"],
  });
  expect((await coverage(ACME)).undeclared).toEqual([]);
});

test("samples and the table take help and units from the declaration", async () => {
  const infos = [failed, plain("saved_rows")];
  const rows = Aggregator.fromMetricResults(
    { attempted: infos, committed: infos },
    { specs },
  ).query();
  expect(toSamples(rows, { specs })).toMatchObject([
    { metric: { help: "orders.failed_rows: Rows that were rejected." }, unit: "rows" },
    { metric: { help: "orders.saved_rows" }, unit: undefined },
  ]);
  expect((await run("show", ORDERS, infos)).stdout).toMatch(
    /failed_rows in t +7 \(rows\)\n[^]*saved_rows in t +7\n/,
  );
});

test("a label that collides with one that every user metric has is rejected at its place", () => {
  const spec = ORDERS.replaceAll("REASON", "Namespace");
  const { findings } = thrown(() => parseSpecs(spec));
  expect(findings.filter(({ code }) => code === "name-collision")[0]).toMatchObject({
    message: expect.stringContaining("the same identifier as NAMESPACE"),
    line: expect.any(Number),
  });
});
