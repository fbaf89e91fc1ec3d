// Checks that read earlier runs.
import { describe, expect, test } from "vitest";
import { cli } from "../support/cli.js";
import {
  counters,
  folderOf,
  outcomesInCode,
  outcomesOnPage,
  passed,
  passedInScrape,
  resultsIn,
  runText,
  served,
  specText,
  validate,
  type Outcomes,
} from "../support/verdict.js";

const COUNTER = { type: "counter" };

function night(day: number, values: Record<string, number>, job = {}): string {
  const endTime = `2026-01-${10 + day}T02:00:00Z`;
  return runText(counters(values), { id: `night${day}`, state: "DONE", endTime, ...job });
}

/** `validate`, `show` and `serve` must all give these outcomes. */
async function expectEverywhere(args: string[], outcomes: Outcomes) {
  const show = async (format: string) => (await cli(["show", ...args, "--format", format])).stdout;
  expect((await validate(...args)).outcomes).toEqual(outcomes);
  expect(outcomesOnPage(await show("html"))).toEqual(outcomes);
  expect(passedInScrape(await show("prometheus"))).toEqual(passed(outcomes));
  expect(await served(...args)).toEqual({ page: outcomes, passed: passed(outcomes) });
}

describe("--baseline", () => {
  /** Each check passes only if its function has the given value. */
  function setUp(values: { latest: number; min: number; median: number; max: number }) {
    const checks = {
      latest: `baseline(rows) == ${values.latest}`,
      min: `baseline_min(rows) == ${values.min}`,
      median: `baseline_median(rows) == ${values.median}`,
      max: `baseline_max(rows) == ${values.max}`,
    };
    const path = folderOf({
      "spec.yaml": specText({ rows: COUNTER }, checks),
      "runs/a.json": night(3, { rows: 200 }),
      "runs/b.json": night(1, { rows: 900 }),
      "runs/c.json": night(2, { rows: 100 }),
      "runs/failed.json": night(4, { rows: 1 }, { state: "FAILED" }),
      "runs/killed.json": night(5, { rows: 2 }, { state: "RUNNING" }),
      "runs/tonight.json": night(6, { rows: 5000 }),
      "untimed.json": runText(counters({ rows: 700 }), {}),
    });
    const args = (...baselines: string[]) => [
      ...[path("runs/tonight.json"), "--spec", path("spec.yaml")],
      ...baselines.flatMap((name) => ["--baseline", path(name)]),
    ];
    return { path, args };
  }
  const all = (is: string) => ({ latest: is, min: is, median: is, max: is });

  test("counts each time that it is given, and the latest run is the one that ended last", async () => {
    const { path, args } = setUp({ latest: 200, min: 200, median: 550, max: 900 });
    const names = ["runs/a.json", "runs/b.json"];
    await expectEverywhere(args(...names), all("passed"));
    const baseline = await Promise.all(names.map((name) => resultsIn(path(name))));
    const results = await resultsIn(path("runs/tonight.json"));
    expect(outcomesInCode(results, path("spec.yaml"), { baseline })).toEqual(all("passed"));
  });

  test("takes the last one given as the latest if a run has no end time", async () => {
    const { args } = setUp({ latest: 700, min: 200, median: 450, max: 700 });
    await expectEverywhere(args("runs/a.json", "untimed.json"), all("passed"));
  });

  test("leaves out a folder's failed and unfinished runs, and the checked file", async () => {
    const { args } = setUp({ latest: 200, min: 100, median: 200, max: 900 });
    await expectEverywhere(args("runs"), all("passed"));
    // A run that is in the folder and is named too counts once.
    await expectEverywhere(args("runs", "runs/b.json"), all("passed"));
  });

  test("decides nothing by a failed run that is named", async () => {
    const { args } = setUp({ latest: 1, min: 1, median: 1, max: 1 });
    await expectEverywhere(args("runs/failed.json"), all("unknown"));
  });

  test("does not take a folder whose run is damaged for a first run", async () => {
    const path = folderOf({
      "spec.yaml": specText({ rows: COUNTER }, { steady: "rows >= 90% * baseline_max(rows)" }),
      "run.json": night(2, { rows: 10 }),
      "runs/cut.json": night(1, { rows: 1000 }).slice(0, -40),
    });
    const args = [path("run.json"), "--spec", path("spec.yaml"), "--baseline", path("runs")];
    await expectEverywhere(args, { steady: "unknown" });
    expect((await validate(...args)).checks[0].message).toContain("cut.json");
  });

  test("takes an empty folder for a first run", async () => {
    const args = [...setUp({ latest: 0, min: 0, median: 0, max: 0 }).args(), "--baseline"];
    const empty = folderOf({})("");
    await expectEverywhere([...args, empty], all("skipped"));
    expect((await validate(...args, empty)).code).toBe(0);
  });

  test("catches a fall of 5% a night with baseline_max, where baseline does not", async () => {
    const checks = {
      nightly: "rows >= 90% * baseline(rows)",
      weekly: "rows >= 90% * baseline_max(rows)",
    };
    const nights = [1000, 950, 903, 857, 815, 774, 735].map((rows, day) => night(day, { rows }));
    const seen: Outcomes[] = [];
    for (let day = 1; day < nights.length; day++) {
      const runs = folderOf({ ...nights.slice(0, day + 1) });
      const spec = folderOf({ "spec.yaml": specText({ rows: COUNTER }, checks) })("spec.yaml");
      seen.push((await validate(runs(`${day}`), "--spec", spec, "--baseline", runs(""))).outcomes);
    }
    expect(seen.map(({ nightly }) => nightly)).toEqual(Array(6).fill("passed"));
    expect(seen.map(({ weekly }) => weekly)).toEqual([
      "passed",
      "passed",
      ...Array(4).fill("failed"),
    ]);
  });

  test.each([
    ["last night's file is unknown", 1, "unknown"],
    ["another job with the same totals passes", 2, "passed"],
  ])("%s", async (_, day, some) => {
    const path = folderOf({
      "spec.yaml": specText({ rows: COUNTER }, { some: "rows > 0" }),
      "run.json": night(day, { rows: 10 }),
      "runs/1.json": night(1, { rows: 10 }),
    });
    const args = [path("run.json"), "--spec", path("spec.yaml"), "--baseline", path("runs")];
    await expectEverywhere(args, { some });
  });
});

describe("a counter that is renamed", () => {
  function setUp(lines: object) {
    const path = folderOf({
      "spec.yaml": specText({ lines }, { steady: "lines >= 90% * baseline(lines)" }),
      old: night(1, { rows: 1000 }),
      new: night(2, { lines: 10 }),
    });
    const spec = ["--spec", path("spec.yaml")];
    return { path, spec, report: () => validate(path("new"), ...spec, "--baseline", path("old")) };
  }

  test("leaves the check unknown, with a message that offers previous_names", async () => {
    const { outcomes, findings } = await setUp(COUNTER).report();
    expect(outcomes).toEqual({ steady: "unknown" });
    expect(findings.map(({ message }) => message).join()).toContain("previous_names");
  });

  test("is one metric for a baseline and for compare, with previous_names", async () => {
    const { path, spec, report } = setUp({ ...COUNTER, previous_names: ["rows"] });
    expect((await report()).checks).toMatchObject([
      { outcome: "failed", values: { lines: "10", "baseline(lines)": "1000" } },
    ]);
    const { stdout } = await cli(["compare", path("old"), path("new"), ...spec]);
    expect(stdout).toMatch(/ns\.lines .*1,?000 +10 /);
    expect(stdout).not.toContain("ns.rows");
  });
});

describe("for_each", () => {
  const cases = {
    type: "counter",
    name_template: "cases_{SHOP}_{COUNTRY}",
    labels: { SHOP: {}, COUNTRY: {} },
  };

  async function outcomesFor(for_each: string | string[], tonight: Record<string, number>) {
    const path = folderOf({
      "spec.yaml": specText(
        { cases, files: COUNTER },
        { filled: { expect: "cases >= 10", for_each } },
      ),
      old: night(1, { cases_a_de: 50, cases_b_fr: 50 }),
      new: night(2, tonight),
    });
    const flags = ["--spec", path("spec.yaml"), "--baseline", path("old")];
    return (await validate(path("new"), ...flags)).outcomes;
  }

  test("takes the baseline's values on an empty night", async () => {
    expect(await outcomesFor("SHOP", { files: 1 })).toEqual({
      "filled a": "failed",
      "filled b": "failed",
    });
  });

  test("checks each pair that occurs, in the run or in the baseline", async () => {
    expect(await outcomesFor(["SHOP", "COUNTRY"], { cases_a_de: 10, cases_a_fr: 9 })).toEqual({
      "filled a de": "passed",
      "filled a fr": "failed",
      "filled b fr": "failed",
    });
  });

  test.each([
    ["open values", {}, "cases >= 10", { filled: "unknown" }],
    ["open values, of which one fails", {}, "cases < 10", { "filled a": "failed" }],
    ["listed values", ["a"], "cases >= 10", { "filled a": "passed" }],
  ])("on a selection of rows, with %s", async (_, SHOP, expected, outcomes) => {
    const metrics = { cases: { type: "counter", name_template: "cases_{SHOP}", labels: { SHOP } } };
    const path = folderOf({
      "spec.yaml": specText(metrics, { filled: { expect: expected, for_each: "SHOP" } }),
      run: night(1, { cases_a: 50, cases_b: 1 }),
    });
    const spec = ["--spec", path("spec.yaml")];
    const only = ["--label", "SHOP=a", "--format", "json"];
    const { stdout: rows } = await cli(["show", path("run"), ...spec, ...only]);
    const report = await validate(folderOf({ rows })("rows"), ...spec, "--state", "DONE");
    expect(report.outcomes).toEqual(outcomes);
  });
});
