// Inputs that once passed a check wrongly, or blocked an honest job.
import { describe, expect, test } from "vitest";
import { runChecks } from "../../src/entries/checks.js";
import { readMetrics, writeMetrics } from "../../src/entries/formats.js";
import { formatMetrics } from "../../src/entries/report.js";
import { parseSpecs } from "../../src/entries/spec.js";
import { Aggregator, createMonitoringInfo, Urns } from "../../src/index.js";
import { cli, startServe } from "../support/cli.js";
import { startJobServer } from "../support/job-server.js";
import { until } from "../support/network.js";
import { codes, userInfo, watchedAggregator } from "../support/values.js";
import {
  counters,
  distribution,
  DONE,
  folderOf,
  outcomesInCode,
  resultsIn,
  runText,
  specText,
  validate,
} from "../support/verdict.js";

const COUNTER = { type: "counter" };
const METRICS = { rows: COUNTER, failed: COUNTER };
const CLEAN = "failed <= 1% * rows";
const SPEC = specText(METRICS, { clean: CLEAN });

/** Validates these files, in order, against a spec. */
function judge(spec: string, files: (string | Uint8Array)[], ...flags: string[]) {
  const path = folderOf({ "spec.yaml": spec, ...files });
  return validate(...files.map((_, at) => path(`${at}`)), "--spec", path("spec.yaml"), ...flags);
}

async function show(input: string, ...flags: string[]) {
  return (await cli(["show", "-", ...flags], { stdin: input })).stdout;
}

/** Every sample is between the two bounds. */
function histogram(name: string, bounds: number[], labels = {}) {
  return userInfo("explicit_histogram", name, { bounds, counts: [0, 10, 0] }, labels);
}

describe("a metric whose every update was dropped", () => {
  const lostOn = (METRIC_NAME: string) => {
    const labels = { NAMESPACE: "beam_metrics", CAUSE: "no-bundle", METRIC_NAMESPACE: "ns" };
    const lost = counters({ dropped_updates: 40 }, { ...labels, METRIC_NAME });
    return [runText([...counters({ rows: 1000 }), ...lost])];
  };

  test("may be an absent counter under another name, if it is undeclared", async () => {
    const report = await judge(SPEC, lostOn("errors"));
    expect(report).toMatchObject({ code: 1, outcomes: { clean: "unknown" } });
    expect(report.checks[0].message).toContain('the undeclared metric "ns.errors"');
  });

  test("fails no strict gate, if it is ignored", async () => {
    const spec = specText(METRICS, {}, { ignore: ["*"] });
    expect(await judge(spec, lostOn("cache_hits"), "--strict")).toMatchObject({ code: 0 });
    expect(await judge(spec, lostOn("rows"), "--strict")).toMatchObject({ code: 1 });
  });
});

describe("the job's state", () => {
  const rows = counters({ rows: 1000 });
  const warning = specText(METRICS, { clean: { expect: CLEAN, severity: "warning" } });

  test.each([
    ["FAILED, with no checks", specText(METRICS), rows, "FAILED", "job-failed"],
    ["FAILED, with only warnings", warning, rows, "FAILED", "job-failed"],
    ["CANCELLED", specText(METRICS), rows, "CANCELLED", "job-failed"],
    ["RUNNING, with no metrics", specText(METRICS), [], "RUNNING", "job-unfinished"],
  ] as const)("validate exits with 1 on a job that is %s", async (_, spec, infos, state, code) => {
    const report = await judge(spec, [runText([...infos], { state })]);
    expect(report.code).toBe(1);
    expect(report.findings).toContainEqual(expect.objectContaining({ code, severity: "error" }));
  });

  test("--side attempted asks what a failed job tried", async () => {
    const failed = runText(rows, { state: "FAILED" });
    const report = await judge(SPEC, [failed], "--side", "attempted", "--expect", CLEAN);
    expect(report).toMatchObject({ code: 0, outcomes: { clean: "passed" }, expected: ["passed"] });
  });

  test("what a failed job committed is only a lower bound of what it tried", async () => {
    const committed = writeMetrics(
      { job: { state: "FAILED" }, attempted: [], committed: rows },
      "json",
    );
    const report = await judge(
      SPEC,
      [committed],
      "--side",
      "attempted",
      "--expect",
      "rows >= 1000",
    );
    expect(report).toMatchObject({ outcomes: { clean: "unknown" }, expected: ["passed"] });
  });

  test("a failed job without metrics is not blamed on an early save", async () => {
    const report = await judge(SPEC, [runText([], { state: "FAILED" })], "--side", "attempted");
    expect(report.checks).toMatchObject([
      { outcome: "unknown", message: expect.stringContaining("Most runners keep none") },
    ]);
  });

  test.each([
    [undefined, undefined, "unknown"],
    [undefined, "DONE", "passed"],
    [undefined, "FAILED", "failed"],
    ["FAILED", "DONE", "failed"],
    ["RUNNING", "DONE", "unknown"],
    ["DONE", "FAILED", "passed"],
    ["UPDATED", undefined, "passed"],
  ] as const)("with the state %s, and %s supplied, a check is %s", async (own, state, clean) => {
    const path = folderOf({ "spec.yaml": SPEC, run: runText(rows, { state: own }) });
    const flags = ["--spec", path("spec.yaml"), ...(state ? ["--state", state] : [])];
    const report = await validate(path("run"), ...flags);
    expect(report).toMatchObject({ code: clean === "passed" ? 0 : 1, outcomes: { clean } });
    const results = await resultsIn(path("run"));
    expect(outcomesInCode(results, path("spec.yaml"), { state })).toEqual({ clean });
  });
});

describe("Dataflow", () => {
  const update = (name: string, value: object, namespace = "ns") => ({
    name: { origin: "user", name, context: { namespace, step: "Parse" } },
    updateTime: "2026-01-02T03:04:05.678Z",
    ...value,
  });
  const updates = [update("rows", { scalar: 1000 }), update("failed", { scalar: 2 })];
  const metrics = JSON.stringify(updates);
  const description = (state: string) =>
    JSON.stringify({ id: "2026-01-02_03_04_05-1", currentState: `JOB_STATE_${state}` });

  test.each([
    ["alone", metrics, "unknown"],
    ["beside a failure", JSON.stringify({ job: { state: "FAILED" }, metrics: updates }), "failed"],
    ["after a description", `${description("FAILED")}\n${metrics}`, "failed"],
  ])("a failed job's metrics do not pass %s", async (_, text, clean) => {
    expect(await judge(SPEC, [text])).toMatchObject({ code: 1, outcomes: { clean } });
  });

  test.each([
    ["DONE", "passed"],
    ["UPDATED", "passed"],
    ["FAILED", "failed"],
    ["QUEUED", "unknown"],
    ["PAUSED", "unknown"],
    ["PAUSING", "unknown"],
    ["RESOURCE_CLEANING_UP", "unknown"],
  ])("with a second file that says %s, a check is %s", async (state, clean) => {
    const files = [metrics, description(state)];
    const expected = { code: clean === "passed" ? 0 : 1, job: { state }, outcomes: { clean } };
    expect(await judge(SPEC, files)).toMatchObject(expected);
    expect(await judge(SPEC, files.toReversed(), "--state", "DONE")).toMatchObject(expected);
  });

  test("a metric that cannot be read casts doubt on itself only", async () => {
    const others = [
      { name: { origin: "dataflow/v1b3", name: "F4-data-watermark" }, scalar: "Max watermark" },
      update("sources_v2", { boundedTrie: { bound: 100, singleton: ["gcs:", "a"] } }, "lineage"),
      update("backlog", { gauge: { value: 3 } }, "other"),
    ];
    const report = await judge(SPEC, [
      JSON.stringify([...updates, ...others]),
      description("DONE"),
    ]);
    expect(report).toMatchObject({ code: 0, outcomes: { clean: "passed" } });
  });
});

describe("--expect", () => {
  const wait = { type: "histogram", buckets: [100, 300] };

  test.each([
    ["failed == 0", runText(counters({ rows: 1 }), { state: "RUNNING" })],
    ["failed == 0", runText(counters({ rows: 1, rejects: 900 }))],
    ["wait.p95 >= 200", runText([histogram("wait", [100, 300])])],
  ])("%s is unknown where the same check is (%#)", async (check, run) => {
    const spec = specText({ ...METRICS, wait }, { check });
    expect((await judge(spec, [run])).outcomes).toEqual({ check: "unknown" });
    const report = await judge(specText({ ...METRICS, wait }), [run], "--expect", check);
    expect(report).toMatchObject({ code: 1, expected: ["unknown"] });
  });

  test("may name an undeclared metric", async () => {
    const report = await judge(
      SPEC,
      [runText(counters({ rows: 9, failed: 0, extra: 3 }))],
      "--expect",
      "ns.extra == 3",
    );
    expect(report).toMatchObject({ code: 0, expected: ["passed"] });
  });

  test.each([
    [[100, 300], true],
    [[100, 200], false],
  ])("check warns of a threshold that is not among the bounds %j: %s", async (buckets, warns) => {
    const spec = specText({ wait: { ...wait, buckets } }, { quick: "wait.p95 <= 200" });
    const { code, stdout } = await cli(["check", folderOf({ "spec.yaml": spec })("spec.yaml")]);
    expect([code, stdout.includes("a bound at 200")]).toEqual([0, warns]);
  });
});

describe("saved output", () => {
  test("rows of one name prove no zero of another", async () => {
    const run = runText(counters({ rows: 1000, failed: 900 }));
    const rows = await show(run, "--name", "rows", "--format", "json");
    expect((await judge(SPEC, [rows], "--state", "DONE")).outcomes).toEqual({ clean: "unknown" });
  });

  const rows = counters({ rows: 1000 });
  const unreadable = { ...rows[0], labels: { ...rows[0].labels, PTRANSFORM: "other" } };

  test.each([
    ["a clean run", runText(rows), "passed"],
    ["a failed run", runText(rows, { state: "FAILED" }), "unknown"],
    [
      "a doubted total",
      runText([...rows, { ...unreadable, payload: Uint8Array.of(0x80) }]),
      "unknown",
    ],
  ])("%s keeps its standing in a form that has no state", async (_, run, some) => {
    const read = await readMetrics(Buffer.from(run));
    const results = Aggregator.fromMetricResults(read, { onFinding() {} });
    const spec = specText(METRICS, { some: "rows >= 1" });
    for (const saved of [
      await show(run, "--format", "json"),
      writeMetrics(results.toMetricResults(), "json"),
      ...(["jsonl", "text", "binary"] as const).map((format) => writeMetrics(read, format)),
    ])
      expect((await judge(spec, [saved], "--state", "DONE")).outcomes).toEqual({ some });
  });

  test("one run file that is given twice counts once", async () => {
    const run = runText(counters({ rows: 600 }));
    const path = folderOf({ run, copy: run });
    for (const second of ["run", "copy"]) {
      const report = await validate(path("run"), path(second), "--expect", "ns.rows == 600");
      expect(report).toMatchObject({ code: 0, expected: ["passed"] });
    }
  });
});

describe("what only a failed attempt recorded", () => {
  test("is in no total", () => {
    const checks = { same: "written == rows", none: "written == 0" };
    const specs = parseSpecs(specText({ rows: COUNTER, written: COUNTER }, checks));
    const results = new Aggregator({ specs });
    results.commit("a", counters({ rows: 100 }));
    results.fail("b", counters({ written: 100 }));
    const report = runChecks(results, specs, { state: "DONE" });
    expect(report.checks.map(({ outcome }) => outcome)).toEqual(["failed", "passed"]);
  });

  test("is 0 after a clean retry, in Prometheus too", () => {
    const specs = parseSpecs(specText(METRICS));
    const results = new Aggregator({ specs });
    results.fail("try", counters({ rows: 40, failed: 7 }));
    results.commit("retry", counters({ rows: 100 }));
    expect(results.value(specs.getUserMetric("ns", "failed"))).toBe(0n);
    expect(formatMetrics(results, { format: "prometheus" })).toMatch(/^ns_failed\{.* 0$/m);
  });
});

describe("Python's job service, which gives a stage only once", () => {
  async function startService() {
    const service = { reads: 0 };
    const getJobMetrics = () => {
      const committed = counters({ rows: 100, ...(service.reads++ === 0 && { failed: 10 }) });
      return { metrics: { attempted: [], committed } };
    };
    const { endpoint } = await startJobServer({ getJobMetrics });
    const spec = folderOf({ "spec.yaml": SPEC })("spec.yaml");
    return { service, args: ["--job-endpoint", endpoint, "--spec", spec] };
  }

  test("proves no zero in a second reply", async () => {
    const { args } = await startService();
    expect((await validate(...args)).checks[0].values.failed).toBe("at least 10");
    expect(await validate(...args)).toMatchObject({ code: 1, outcomes: { clean: "unknown" } });
  });

  test("has its fuller answer kept by serve", async () => {
    const { service, args } = await startService();
    const { scrape } = await startServe(args);
    await until(() => service.reads >= 3);
    expect(await scrape()).toMatch(/^ns_failed\{.* 10$/m);
  });
});

describe("an absent counter", () => {
  const foreign = runText(counters({ clicks: 5 }, { NAMESPACE: "web" }));

  test("is unknown in another pipeline's run, as the input or as the baseline", async () => {
    expect((await judge(SPEC, [foreign])).outcomes).toEqual({ clean: "unknown" });
    const spec = specText(METRICS, { steady: "rows >= baseline(rows)" });
    const baseline = ["--baseline", folderOf({ foreign })("foreign")];
    const report = await judge(spec, [runText(counters({ rows: 5 }))], ...baseline);
    expect(report.outcomes).toEqual({ steady: "unknown" });
  });

  test("is 0 in a run that has only Beam's own metrics", async () => {
    const elements = createMonitoringInfo(Urns.ELEMENT_COUNT, 5, { PCOLLECTION: "lines" });
    const report = await judge(specText(METRICS, { none: "failed == 0" }), [runText([elements])]);
    expect(report).toMatchObject({ code: 0, outcomes: { none: "passed" } });
  });

  const table = {
    type: "counter",
    name_template: "rows_{TABLE}_{OUTCOME}",
    labels: { TABLE: {}, OUTCOME: ["ok", "bad"] },
  };
  const checks = { clean: CLEAN, none: "failed == 0", good: "table{OUTCOME=bad} == 0" };

  test.each([
    ["cache_hits", "cache_*"],
    ["rows_with_coupon", "ns.rows_with_coupon"],
    ["lookup_errors", "*"],
  ])("beside a new %s gives one finding, and none with ignore: [%s]", async (name, pattern) => {
    const run = runText(counters({ rows: 9, rows_a_ok: 9, [name]: 4 }));
    const before = await judge(specText({ ...METRICS, table }, checks), [run]);
    const undeclared = before.findings.filter(({ code }) => code === "undeclared-metric");
    expect(before.outcomes.none).toBe("unknown");
    expect(undeclared).toHaveLength(1);
    expect(undeclared[0].message).toContain(`ignore: [ns.${name}]`);
    const after = await judge(specText({ ...METRICS, table }, checks, { ignore: [pattern] }), [
      run,
    ]);
    expect(after).toMatchObject({ code: 0, findings: [] });
  });

  test("is 0 beside a library's metric of another namespace", async () => {
    const library = counters({ lookup_errors: 4 }, { NAMESPACE: "com.vendor.Cache" });
    const report = await judge(SPEC, [runText([...counters({ rows: 9 }), ...library])]);
    expect(report).toMatchObject({ code: 0, findings: [] });
  });

  test("is 0 in a run whose other metrics are ignored, and a declared one is never hidden", async () => {
    const spec = specText(METRICS, { none: "failed == 0" }, { ignore: ["*"] });
    expect((await judge(spec, [foreign])).outcomes).toEqual({ none: "passed" });
    const report = await judge(spec, [runText(counters({ failed: 1 }))]);
    expect(report.outcomes).toEqual({ none: "failed" });
  });
});

describe("a name that nearly fits a template", () => {
  const metrics = {
    rows: COUNTER,
    failed: { ...COUNTER, name_template: "failed_{REASON}", labels: { REASON: ["schema"] } },
    latency: {
      type: "distribution",
      name_template: "latency_{REGION}",
      labels: { REGION: ["eu", "us"] },
    },
  };

  test("leaves the total without an upper bound", async () => {
    const checks = { quick: "latency.max < 100", clean: CLEAN, some: "failed >= 1" };
    const run = runText([
      ...counters({ rows: 1000, failed_schema: 1, failed_: 900 }),
      distribution("latency_eu", 20),
      distribution("latency_asia", 9000),
    ]);
    const { outcomes } = await judge(specText(metrics, checks), [run]);
    expect(outcomes).toEqual({ quick: "unknown", clean: "unknown", some: "passed" });
  });

  test("marks the total in value() and in the table", () => {
    const specs = parseSpecs(specText({ failed: metrics.failed }));
    const read = (values) => {
      const { results, findings } = watchedAggregator({ specs });
      results.add(counters(values));
      const value = results.value(specs.declared[0]);
      const [line] = /^.*ns\.failed .*$/m.exec(formatMetrics(results));
      return { value, codes: codes(findings), isMarked: /\?|uncertain|not certain/.test(line) };
    };
    expect(read({ failed_schema: 1 })).toEqual({ value: 1n, codes: [], isMarked: false });
    expect(read({ failed_schema: 1, failed_timeout: 900 })).toEqual({
      value: 1n,
      codes: ["undeclared-metric"],
      isMarked: true,
    });
  });
});

describe("totals", () => {
  test("a check does not change the findings about other metrics", async () => {
    const run = runText([
      ...counters({ rows: 5 }),
      histogram("wait", [100, 300]),
      histogram("wait", [1, 2]),
    ]);
    const found = async (checks) =>
      codes((await judge(specText(METRICS, checks), [run])).findings).sort();
    expect(await found({})).toContain("merge-conflict");
    expect(await found({ some: "rows > 0" })).toEqual(await found({}));
  });

  test("2^62 in each of two steps is 2^63, in Prometheus too", async () => {
    const steps = ["a", "b"].flatMap((PTRANSFORM) => counters({ rows: 2n ** 62n }, { PTRANSFORM }));
    const report = await judge(SPEC, [runText(steps, DONE)], "--expect", `rows == ${2n ** 63n}`);
    expect(report.expected).toEqual(["passed"]);
    const text = await show(runText(steps), "--total", "--format", "prometheus");
    expect(Number(/^ns_rows (\S+)$/m.exec(text)[1])).toBe(2 ** 63);
  });
});
