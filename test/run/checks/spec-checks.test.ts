import { describe, expect, test } from "vitest";
import { runChecks } from "../../../src/entries/checks.js";
import { writeMetrics } from "../../../src/entries/formats.js";
import { checkSpecs, diffSpecs, generate, parseSpecs } from "../../../src/entries/spec.js";
import { captureMetrics } from "../../../src/entries/testing.js";
import { Aggregator, createMonitoringInfo, Metrics, Urns } from "../../../src/index.js";
import { cli } from "../../support/cli.js";
import { withLimits } from "../../support/limits.js";
import { userInfo } from "../../support/values.js";
import { tempFile } from "../../support/temp.js";

const METRICS = `namespace: ns
metrics:
  rows: { type: counter, labels: { TABLE: {} } }
  failed: { type: counter, labels: { TABLE: {}, REASON: [schema, timeout] } }
  wait: { type: histogram, buckets: { linear: { start: 100, width: 100, num_buckets: 5 } } }
  paths: { type: bounded_trie, bound: 3 }
  users: { type: string_set }
`;

const specWith = (...checks) => `${METRICS}checks:\n${checks.map((one) => `  ${one}\n`).join("")}`;
const rows = (TABLE, value) => userInfo("sum_int64", "rows", value, { TABLE });
const failed = (TABLE, value) =>
  userInfo("sum_int64", "failed", value, { TABLE, REASON: "schema" });
const saved = (committed, state = "DONE") =>
  tempFile(writeMetrics({ job: { state }, attempted: [], committed }, "json"));
const INFOS = [rows("table_1", 100), rows("table_2", 50), failed("table_2", 5)];

async function validate(checks, run = saved(INFOS), ...flags) {
  const args = ["validate", run, "--spec", tempFile(specWith(...checks), "metrics.yaml"), ...flags];
  const { code, stdout } = await cli([...args, "--format", "json"]);
  const report = JSON.parse(stdout);
  const outcomes = report.checks.map(({ outcome }) => outcome);
  return { ...report, code, outcomes, text: (await cli(args)).stdout };
}

describe("check", () => {
  test.each([
    ["a: rows + faild > 0", 13, 'Did you mean "failed"?'],
    ["a: 'rows + faild > 0'", 14, 'Did you mean "failed"?'],
    ["a: 0 < rows{TABEL=x}", 10, 'Did you mean "TABLE"?'],
    ["a: 0 < failed{REASON=shema}", 10, 'Did you mean "schema"?'],
    ["a: 0 < wait.max", 10, 'has no field "max"'],
    ["a: 0 < wait", 10, "needs a field"],
    ["a: 0 < rows.count", 10, 'has no field "count"'],
    ["a: rows > > 0", 13, '">" is not expected'],
    ["a: 0 < rows/rows", 10, "put spaces around"],
    ["a: baseline(baseline(rows)) > 0", 15, "cannot be nested"],
    ["a: { expect: rows > 0, for_each: TABEL }", 36, 'Did you mean "TABLE"?'],
    ["a: { expect: rows > 0, severity: eror }", 36, 'Did you mean "error"?'],
    ["a: { expect: rows{TABLE=x} > 0 }", 20, "single quotes round the whole expression"],
  ])("finds the mistake in %s", (check, column, message) => {
    expect(checkSpecs(tempFile(specWith(check), "metrics.yaml"))[0]).toMatchObject({
      severity: "error",
      line: 9,
      column,
      message: expect.stringContaining(message),
    });
  });

  test("accepts Beam's metrics, and checks in a file of their own", () => {
    const checks = "checks:\n  a: element_count{PCOLLECTION=Read.out} == rows{PTRANSFORM=Read}\n";
    expect(checkSpecs([tempFile(METRICS), tempFile(checks)])).toEqual([]);
  });

  test("a key that is also another metric's name is ambiguous, in --expect too", async () => {
    const spec = `${METRICS}  OTHER: { namespace: other, name: failed, type: counter }\n`;
    const [finding] = checkSpecs(tempFile(`${spec}checks: { a: failed == 0 }`));
    expect(finding.message).toMatch(/ambiguous.*"ns.failed".*"other.failed".*in full/);
    const args = ["validate", saved([rows("a", 1)]), "--spec", tempFile(spec), "--expect"];
    expect((await cli([...args, "failed == 0"])).code).toBe(1);
    expect((await cli([...args, "ns.failed == 0"])).code).toBe(0);
  });
});

test("editing a check changes no generated file, and is not a breaking change", () => {
  const [before, after] = [METRICS, specWith("a: rows > 0")].map((text) => parseSpecs(text));
  for (const lang of ["ts", "python", "java", "go"])
    for (const handles of [false, true]) {
      const options = { lang, handles, onFinding() {} };
      expect(generate(after, options)).toBe(generate(before, options));
    }
  expect(diffSpecs(after, before)).toMatchObject([{ kind: "removed", name: "a", breaking: false }]);
});

test("for_each narrows every metric that has the label, and names the values that fail", async () => {
  const report = await validate(["few: { expect: failed / rows < 1%, for_each: TABLE }"]);
  expect(report.checks).toEqual(
    [
      ["table_1", "passed", { failed: "0", rows: "100" }],
      ["table_2", "failed", { failed: "5", rows: "50" }],
    ].map(([TABLE, outcome, values]) => {
      const message = expect.any(String);
      return { name: "few", labels: { TABLE }, severity: "error", outcome, message, values };
    }),
  );
  expect(report.code).toBe(1);
  expect(report.text).toMatch(
    /yaml:9:\d+ error failed-check: few: .*1 of 2 values of TABLE.*"table_2"/,
  );
});

test("for_each covers closed values, is unknown with none, and stays short with many", async () => {
  const closed = await validate(["a: { expect: failed > 0, for_each: REASON }"]);
  expect(closed.outcomes).toEqual(["passed", "failed"]);
  const check = ["a: { expect: rows < 0, for_each: TABLE }"];
  expect(await validate(check, saved([failed("a", 1)]))).toMatchObject({
    code: 1,
    outcomes: ["unknown"],
  });
  const many = await validate(
    check,
    saved(Array.from({ length: 2_000 }, (_, i) => rows(`t${i}`, 1))),
  );
  expect([many.outcomes.length, many.text.length < 700]).toEqual([2_000, true]);
  expect(many.text).toContain("fails for 2000 of 2000 values");
});

describe("for_each over steps", () => {
  const inStep = (PTRANSFORM, name, value, labels = {}) =>
    userInfo("sum_int64", name, value, { PTRANSFORM, TABLE: "t", ...labels });
  const outcomes = async (expression, infos) =>
    (await validate([`a: { expect: ${expression}, for_each: PTRANSFORM }`], saved(infos))).outcomes;

  test("covers a step that has only an overflow series", async () => {
    const folded = inStep("B", "rows", 9, { TABLE: "(overflow)", OVERFLOW: "true" });
    const infos = [inStep("A", "rows", 1), folded];
    expect(await outcomes("rows < 5", infos)).toEqual(["passed", "failed"]);
  });

  test("does not take the value of another step whose name contains this one", async () => {
    const infos = [
      inStep("Write", "rows", 5),
      inStep("Retry/Write", "rows", 5),
      inStep("Retry/Write", "failed", 5, { REASON: "schema" }),
    ];
    expect(await outcomes("rows == failed", infos)).toEqual(["passed", "failed"]);
  });

  test("covers a step that reports only the phases of its time", async () => {
    const infos = [
      createMonitoringInfo(Urns.TOTAL_MSECS, 1, { PTRANSFORM: "A" }),
      createMonitoringInfo(Urns.PROCESS_BUNDLE_MSECS, 900, { PTRANSFORM: "B" }),
    ];
    expect(await outcomes("TOTAL_MSECS < 5", infos)).toEqual(["passed", "failed"]);
  });
});

test("a warning fails only under --strict", async () => {
  const check = ["a: { expect: rows < 0, severity: warning, description: Ask the owner. }"];
  expect(await validate(check)).toMatchObject({
    code: 0,
    text: expect.stringContaining("Ask the owner."),
  });
  expect((await validate(check, saved(INFOS), "--strict")).code).toBe(1);
});

test.each([
  ["FAILED", "failed"],
  ["CANCELLED", "failed"],
  ["RUNNING", "unknown"],
])("on a job that is %s, a true check is %s", async (state, outcome) => {
  const report = await validate(["a: rows > 0"], saved(INFOS, state));
  expect(report).toMatchObject({ code: 1, outcomes: [outcome], job: { state } });
  const tried = await validate(["a: rows > 0"], saved(INFOS, state), "--side", "attempted");
  expect(tried).toMatchObject({ code: 0, outcomes: ["passed"] });
});

describe("baseline()", () => {
  const checks = ["a: { expect: rows >= 90% * baseline(rows), for_each: TABLE }"];
  const against = (baseline) => validate(checks, saved(INFOS), "--baseline", baseline);

  test("is skipped with a warning if there is none", async () => {
    expect(await validate(checks)).toMatchObject({ code: 0, warnings: 1, outcomes: ["skipped"] });
  });

  test("notices a table that shrank, and one that vanished", async () => {
    const report = await against(
      saved([rows("table_1", 110), rows("table_2", 60), rows("table_3", 1)]),
    );
    expect(report.outcomes).toEqual(["passed", "failed", "failed"]);
    expect(report.checks[0].values).toEqual({ rows: "100", "baseline(rows)": "110" });
  });

  test.each([
    ["that failed", () => saved([rows("table_1", 1)], "FAILED")],
    ["that is empty", () => tempFile("")],
    [
      "that is damaged",
      () => saved([rows("table_1", 1), { ...rows("b", 1), payload: new Uint8Array([128]) }]),
    ],
  ])("is unknown for a run %s", async (_, baseline) => {
    const { code, outcomes } = await against(baseline());
    expect([code, [...new Set(outcomes)]]).toEqual([1, ["unknown"]]);
  });
});

describe("a value that the run leaves open", () => {
  const buckets = { linear: { start: 100, width: 100, numBuckets: 5 } };
  const paths = Array.from({ length: 50 }, (_, index) => ({ segments: ["a", `${index}`] }));
  const infos = [
    userInfo("histogram_int64", "wait", { buckets, counts: [30, 0, 0, 0, 30], count: 100 }),
    userInfo("bounded_trie", "paths", { bound: 3, paths }),
    userInfo("sum_int64", "errors", 5),
  ];

  test.each([
    ["wait.p10 >= 100", "unknown", "outliers"],
    ["wait.p50 >= 500", "unknown", "outliers"],
    ["wait.p50 < 600", "passed", ""],
    ["wait.p50 < 100", "failed", ""],
    ["wait.p50 * 2 >= 200", "passed", ""],
    ["paths.size <= 3", "unknown", "Raise its bound"],
    ["paths.size >= 1", "passed", ""],
    ["failed == 0", "unknown", 'the undeclared metric "ns.errors"'],
    ["wait.count / (wait.count - 100) < 1%", "failed", "a <= 1% * b"],
  ])("%s is %s", async (text, outcome, message) => {
    expect((await validate([`a: ${text}`], saved(infos))).checks).toMatchObject([
      { outcome, message: expect.stringContaining(message) },
    ]);
  });

  test.each(["wait.p10 >= 100", "paths.size <= 3", "failed == 0", "wait.p25 < 190"])(
    "--expect '%s' is unknown, as a check is",
    async (text) => {
      const args = ["validate", saved(infos), "--spec", tempFile(METRICS), "--expect", text];
      const stdout = expect.stringContaining("error unknown-check");
      expect(await cli(args)).toMatchObject({ code: 1, stdout });
    },
  );

  test("a string set that has reached Beam's cap has no upper bound", async () => {
    withLimits({ stringSetLength: 4 });
    const run = saved([userInfo("set_string", "users", ["ab", "cd"])]);
    const report = await validate(["a: users.size <= 2", "b: users.size >= 2"], run);
    expect(report.outcomes).toEqual(["unknown", "passed"]);
  });
});

test("the page and Prometheus output have each check, and its text stays text", async () => {
  const spec = specWith(
    "good: rows > 0",
    '"<b>": rows < 0',
    "open: wait.p50 < 1",
    "old: rows > baseline(rows)",
  );
  const show = async (format) =>
    (await cli(["show", saved(INFOS), "--spec", tempFile(spec), "--format", format])).stdout;
  expect((await show("prometheus")).match(/^beam_metrics_check_passed.*/gm).sort()).toEqual(
    ['"<b>",severity="error"} 0', '"good",severity="error"} 1', '"open",severity="error"} 0'].map(
      (rest) => `beam_metrics_check_passed{check=${rest}`,
    ),
  );
  expect(await show("html")).toMatch(
    /failed<\/b> <b>&#60;b&#62;.*unknown.*skipped.*1 of 4 checks passed[^]*Your metrics/,
  );
});

describe("runChecks", () => {
  const specs = parseSpecs(specWith("a: rows >= 2 * baseline(rows)", "b: failed == 0"));
  const capture = (count) =>
    captureMetrics(() => Metrics.of(specs.declared[0], { TABLE: "t" }).inc(count));

  test("judges a capture against a baseline", async () => {
    const baseline = await capture(2);
    expect(runChecks(await capture(4), specs, { baseline })).toMatchObject({
      ok: true,
      findings: [],
    });
    expect(runChecks(await capture(3), specs, { baseline })).toMatchObject({
      ok: false,
      checks: [{ outcome: "failed" }, { outcome: "passed" }],
      findings: [{ code: "failed-check" }],
    });
  });

  test("holds results that were read without the spec to it", () => {
    const results = Aggregator.fromMetricResults(
      { committed: [userInfo("latest_int64", "failed", 4)] },
      { onFinding() {} },
    );
    expect(runChecks(results, specs, { state: "DONE" }).checks[1].outcome).toBe("unknown");
  });

  test("finds a name that the template of an earlier spec had taken", async () => {
    const earlier = `${METRICS}  loads: { type: counter, name_template: "in_{T}", labels: { T: {} } }\n`;
    const later = parseSpecs(
      `${earlier}  in_error: { type: counter }\nchecks: { a: in_error == 0 }`,
    );
    const committed = [userInfo("sum_int64", "in_error", 4)];
    const results = Aggregator.fromMetricResults({ committed }, { specs: parseSpecs(earlier) });
    expect(runChecks(results, later, { state: "DONE" }).checks[0].values).toEqual({
      in_error: "4",
    });
    const asRun = async (...flags) =>
      (await cli(["show", saved(committed), "--format", "run", ...flags])).stdout;
    expect(await asRun("--spec", tempFile(earlier))).toBe(await asRun());
  });

  test("refuses specs that have no checks, and results that are rows", async () => {
    const results = await capture(1);
    expect(() => runChecks(results, parseSpecs(METRICS))).toThrow("loadSpecs");
    expect(() => runChecks(results.query(), specs)).toThrow("must be an Aggregator");
  });
});
