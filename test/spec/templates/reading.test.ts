import { describe, expect, test } from "vitest";
import { writeMetrics } from "../../../src/entries/formats.js";
import { formatMetrics } from "../../../src/entries/report.js";
import { toPrometheus } from "../../../src/entries/sinks.js";
import { parseSpecs } from "../../../src/entries/spec.js";
import { Aggregator, createMonitoringInfo, Urns } from "../../../src/index.js";
import { cli } from "../../support/cli.js";
import { tempFile } from "../../support/temp.js";

const SPEC = `namespace: etl
metrics:
  table_rows:
    type: counter
    name_template: "rows_{TABLE}_{OUTCOME}"
    labels: { TABLE: {}, OUTCOME: [ok, failed, not_ok] }
  errors:
    type: counter
    namespace_template: "com.acme.{STAGE}"
    labels: { STAGE: {} }
  rows_all_ok: { type: counter }
`;

const counter = (NAMESPACE, NAME, value, more = {}) =>
  createMonitoringInfo(Urns.USER_SUM_INT64, value, { PTRANSFORM: "t", NAMESPACE, NAME, ...more });

const INFOS = [
  counter("etl", "rows_users_ok", 5),
  counter("etl", "rows_order_items_ok", 7),
  counter("etl", "rows_order_items_failed", 2),
  counter("etl", "rows_all_ok", 12),
  counter("com.acme.ParseFn", "errors", 3),
];

const run = (args, infos = INFOS) =>
  cli([...args, "--spec", tempFile(SPEC, "metrics.yaml"), "-"], {
    stdin: Buffer.from(writeMetrics(infos, "json")).toString(),
  });

const expectation = (text, infos?) => run(["validate", "--state", "DONE", "--expect", text], infos);

test("commands restore the labels, and a literal declaration wins", async () => {
  const flags = [
    "etl.table_rows == 14",
    "etl.table_rows{TABLE=order_items} == 9",
    "etl.table_rows{TABLE=users, OUTCOME=failed} == 0",
    "etl.errors{STAGE=ParseFn} == 3",
    "etl.rows_all_ok == 12",
  ].flatMap((text) => ["--expect", text]);
  const { code, stdout } = await run([
    "validate",
    "--state",
    "DONE",
    "--strict",
    "--min-coverage",
    "100",
    ...flags,
  ]);
  expect([code, stdout.match(/^passed/gm)?.length], stdout).toEqual([0, 5]);
  const scraped = (await run(["show", "--format", "prometheus"])).stdout;
  expect(scraped).toMatch(/^etl_table_rows\{.*outcome="ok".*table="users".*\} 5$/m);
  expect(scraped).toMatch(/^etl_table_rows\{.*outcome="failed".*table="users".*\} 0$/m);
});

test("an ambiguous name keeps its name, and its metric is not certain", async () => {
  const infos = [...INFOS, counter("etl", "rows_users_not_ok", 1)];
  const { code, stdout } = await expectation("etl.table_rows{OUTCOME=ok} == 12", infos);
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /ambiguous-name.*TABLE=users, OUTCOME=not_ok.*TABLE=users_not, OUTCOME=ok/,
  );
  expect((await run(["show"], infos)).stdout).toContain("etl.rows_users_not_ok");
  expect((await expectation("etl.errors == 3", infos)).code).toBe(0);
});

test.each([
  ["a damaged payload", { ...counter("etl", "rows_x_ok", 1), payload: new Uint8Array([0x80]) }],
  [
    "a dropped update",
    counter("beam_metrics", "dropped_updates", 1, {
      CAUSE: "bad-value",
      METRIC_NAMESPACE: "etl",
      METRIC_NAME: "rows_users_ok",
    }),
  ],
  [
    "another type",
    createMonitoringInfo(Urns.USER_SET_STRING, ["a"], counter("etl", "rows_x_ok", 1).labels),
  ],
])("%s under a plain name puts the templated metric in doubt", async (_, info) => {
  const { stdout } = await expectation("etl.table_rows == 14", [...INFOS, info]);
  expect(stdout).not.toMatch(/^passed/m);
  expect(stdout).toMatch(/may be wrong|type-mismatch/);
});

test("an absent metric is not 0 beside a counter whose class was moved", async () => {
  const moved = [
    INFOS[3],
    counter("org.acme.ParseFn", "errors", 3),
    counter("jobs", "rows_a_failed", 1),
  ];
  expect((await expectation("etl.errors == 0", moved)).stdout).toContain("org.acme.ParseFn.errors");
  expect((await expectation("etl.table_rows == 0", moved)).code).toBe(1);
  expect((await expectation("etl.table_rows == 0", moved.slice(0, 2))).code).toBe(0);
});

describe("results that were added up without the spec", () => {
  const specs = parseSpecs(SPEC);
  const labelled = counter("etl", "table_rows", 100, { TABLE: "users", OUTCOME: "ok" });
  const results = Aggregator.fromMetricResults({ committed: [...INFOS, labelled] });

  test("value() reads them by the spec that it is given", () => {
    const spec = specs.getUserMetric("etl", "table_rows");
    expect(results.value(spec, { labels: { TABLE: "users" } })).toBe(105n);
    expect(results.value(structuredClone(spec))).toBe(114n);
  });

  test("reports and sinks restore them, as one series for each label set", () => {
    for (const text of [
      formatMetrics(results, { specs, format: "prometheus" }),
      formatMetrics(results.query(), { specs, format: "prometheus" }),
      toPrometheus(results.query(), { specs }),
    ])
      expect(text.match(/^etl_table_rows\{.*"ok".*"users".*/gm)).toEqual([
        expect.stringMatching(/ 105$/),
      ]);
  });
});

test("infer gives no bare key to a shared name, and shows templates that may fit", async () => {
  const infos = [...INFOS, counter("com.acme.WriteFn", "errors", 0)];
  const { stdout, stderr } = await cli(["infer", "--short", "-"], {
    stdin: Buffer.from(writeMetrics(infos, "json")).toString(),
  });
  const keys = parseSpecs(stdout).declared.map(({ name }) => name);
  expect(keys).toEqual(expect.arrayContaining(["COM_ACME_PARSE_FN_ERRORS", "rows_users_ok"]));
  expect(keys).not.toContain("errors");
  expect(stdout).not.toContain("template");
  expect(stderr).toContain('name: "errors", namespace_template: "com.acme.{PART}"');
  expect(stderr).toContain('name_template: "rows_{PART}_ok"');
});

test("a name is never split inside a character", () => {
  const metric =
    '{ type: counter, name_template: "{A}{GAP}{B}", labels: { A: {}, GAP: [""], B: {} } }';
  const specs = parseSpecs(`namespace: etl\nmetrics: { m: ${metric} }`);
  const results = Aggregator.fromMetricResults(
    { committed: [counter("etl", "😀é", 1)] },
    { specs },
  );
  expect(results.query()[0].labels).toMatchObject({ A: "😀", B: "é" });
});

test("one template fits a Python class in a script and in a module", () => {
  const labels = "{ MODULE: {}, STAGE: [Parse] }";
  const metric = `{ type: counter, namespace_template: "{MODULE}.{STAGE}", labels: ${labels} }`;
  const specs = parseSpecs(`namespace: etl\nmetrics: { errors: ${metric} }`);
  const committed = ["__main__", "jobs.etl"].map((name) => counter(`${name}.Parse`, "errors", 1));
  const results = Aggregator.fromMetricResults({ committed }, { specs });
  expect(results.value(specs.declared[0], { labels: { STAGE: "Parse" } })).toBe(2n);
});

test("a total is not certain beside a name that fits its template but for a closed value", async () => {
  const args = [
    "validate",
    "--state",
    "DONE",
    "--strict",
    "--expect",
    "etl.table_rows{OUTCOME=failed} == 2",
  ];
  const { code, stdout } = await run(args, [...INFOS, counter("etl", "rows_users_rejected", 5)]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/unknown-check.*rows_users_rejected/)]);
  const unrelated = await run(args, [...INFOS, counter("etl", "retries", 5)]);
  expect(unrelated.stdout).toMatch(/undeclared-metric.*retries/);
  expect(unrelated.stdout).toMatch(/^passed/m);
});
