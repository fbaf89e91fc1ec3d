// What users stored with a release has to open in every later one. Never renew these fixtures.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadSpecs } from "../../src/entries/spec.js";
import { cli } from "../support/cli.js";
import { tempFile } from "../support/temp.js";
import { compiler, userProject } from "../support/typescript.js";
import { validate } from "../support/verdict.js";

const stored = (name) => `test/fixtures/format-1/${name}`;

test("a module generated from format 1 compiles, and holds what its spec file does", async () => {
  const use =
    'import { Metrics } from "beam-metrics";\nimport { Specs } from "./module.js";\nMetrics.of(Specs.ROWS_READ, { TABLE: "t" }).inc();';
  const folder = userProject({
    "module.ts": readFileSync(stored("module.ts"), "utf8"),
    "use.ts": use,
  });
  expect(compiler(folder, ["module.ts", "use.ts"]).errors()).toEqual([]);
  expect((await import(join(folder, "module.ts"))).registry.declared).toEqual(
    loadSpecs(stored("spec.yaml")).declared,
  );
});

test("a module with user metrics and label values compiles, and holds what its spec file does", async () => {
  const fixture = (name) => `test/fixtures/format-1-user-metrics/${name}`;
  const use =
    'import { Metrics } from "beam-metrics";\nimport { Specs } from "./module.js";\nMetrics.of(Specs.FAILED_ROWS, { REASON: "schema" }).inc();';
  const folder = userProject({
    "module.ts": readFileSync(fixture("module.ts"), "utf8"),
    "use.ts": use,
  });
  expect(compiler(folder, ["module.ts", "use.ts"]).errors()).toEqual([]);
  const { registry } = await import(join(folder, "module.ts"));
  const { declared, labels } = loadSpecs(fixture("spec.yaml"));
  expect([registry.declared, registry.labels]).toEqual([declared, labels]);
  expect(registry.getUserMetric("orders", "failed_rows").name).toBe("FAILED_ROWS");
});

test.each(["json", "jsonl", "txtpb", "binpb", "delimited.binpb"])(
  "metrics of every type that were saved as %s open whole",
  async (extension) => {
    const { code, stdout } = await cli([
      "show",
      stored(`metrics.${extension}`),
      "--format",
      "json",
    ]);
    expect([code, JSON.parse(stdout)]).toEqual([
      0,
      JSON.parse(readFileSync(stored("rows.json"), "utf8")),
    ]);
  },
);

const short = (name) => `test/fixtures/format-1-short/${name}`;

test("a module from the short form compiles, and holds what its spec file does", async () => {
  const use =
    'import { Metrics } from "beam-metrics";\nimport { Specs } from "./module.js";\nMetrics.all(Specs).RETRIES.with({ REASON: "busy" }).inc();';
  const folder = userProject({
    "module.ts": readFileSync(short("module.ts"), "utf8"),
    "use.ts": use,
  });
  expect(compiler(folder, ["module.ts", "use.ts"]).errors()).toEqual([]);
  const { registry } = await import(join(folder, "module.ts"));
  expect(registry.declared).toEqual(loadSpecs(short("spec.yaml")).declared);
});

// Python's `Results.save` wrote the first file, in the portable encoding. The others are native.
test.each(["results-save.json", "metrics.json", "metrics.binpb"])(
  "%s, with labels and an explicit histogram, opens whole",
  async (name) => {
    const input = [short(name), "--spec", short("spec.yaml"), "--strict"];
    const { code, stdout } = await cli(["show", ...input, "--format", "json"]);
    const rows = JSON.parse(stdout).map(({ labels, attempted, committed }) => [
      labels,
      attempted,
      committed,
    ]);
    const row = (NAME, value, labels = {}) => [
      { NAME, NAMESPACE: "orders", PTRANSFORM: "Check", ...labels },
      value,
      value,
    ];
    expect([code, rows]).toEqual([
      0,
      [
        row("failed_rows", "3", { REASON: "schema", TABLE: "eu-west: é" }),
        row("failed_rows", "2", { REASON: "timeout", SHARD: "7", TABLE: "users" }),
        row("retries", "9007199254740993", { REASON: "busy" }),
        row("rows", "12"),
        row("wait", {
          bounds: [0.005, 0.025, 0.1, 1],
          counts: ["4", "2", "2", "2", "2"],
          count: "12",
        }),
      ],
    ]);
  },
);

const withChecks = (name) => `test/fixtures/format-1-checks/${name}`;

test("a module with templates holds what its spec file does", async () => {
  const folder = userProject({ "module.ts": readFileSync(withChecks("module.ts"), "utf8") });
  expect(compiler(folder, ["module.ts"]).errors()).toEqual([]);
  const { registry } = await import(join(folder, "module.ts"));
  expect(registry.declared).toEqual(loadSpecs(withChecks("spec.yaml")).declared);
});

test("a run file keeps its job and its dropped updates, and gets the same outcomes", async () => {
  const [run, spec] = [withChecks("run.json"), withChecks("spec.yaml")];
  // A run that is its own baseline would be a copy, so the baseline is another job with these totals.
  const baseline = tempFile(readFileSync(run, "utf8").replace("job-7", "job-6"));
  const args = ["validate", run, "--spec", spec, "--baseline", baseline, "--format", "json"];
  const { job, checks } = JSON.parse((await cli(args)).stdout);
  expect(job).toEqual(JSON.parse(readFileSync(run, "utf8")).job);
  expect(checks.map(({ name, labels, outcome }) => [name, labels.TABLE, outcome])).toEqual([
    ["balanced", undefined, "passed"],
    ["few_failures", "order_items", "failed"],
    ["few_failures", "users", "passed"],
    ["steady", undefined, "passed"],
    ["no_errors", undefined, "unknown"],
  ]);
});

const RELEASES = "test/fixtures/releases";
const shown = async (...args) => {
  const { code, stdout, stderr } = await cli(["show", ...args, "--format", "json"]);
  expect([code, stderr.replace(/^.*values\.json:1 warning partial-input: .*\n/, "")]).toEqual([
    0,
    "",
  ]);
  return JSON.parse(stdout);
};

async function expectNoMean(file, metric) {
  const args = ["validate", file, "--state", "DONE", "--expect", `${metric}.mean >= 0`];
  const { code, stdout } = await cli(args);
  const reason = /unknown-check.*(has no sum|has no field "mean"|may lack series)/;
  expect([code, stdout]).toEqual([1, expect.stringMatching(reason)]);
}

// test/support/save-release.mjs wrote each folder, and values.json is what that release read.
describe.each(readdirSync(RELEASES))("what release %s saved", (release) => {
  const folder = join(RELEASES, release);
  const values = JSON.parse(readFileSync(join(folder, "values.json"), "utf8"));
  const files = readdirSync(folder).filter((name) => name.includes("."));

  test("has every type of user metric, with the values that were recorded", () => {
    const rowOf = (name) => values.find(({ labels }) => labels.NAME === name && !labels.AREA);
    expect(new Set(values.map(({ type }) => type)).size).toBe(release < "0.3" ? 13 : 14);
    expect(rowOf("counter")).toMatchObject({
      attempted: `${3n * 2n ** 53n + 6n}`,
      committed: `${2n * 2n ** 53n + 3n}`,
    });
    expect(rowOf("top")).toMatchObject({ committed: ["200", "100", "20"] });
    // The committed samples were 1, 10 and 100, and twice those.
    expect(rowOf("bounded")?.committed.sum).toBe(release < "0.5" ? undefined : 333);
  });

  test.each(files)("as %s opens whole", async (name) => {
    const expected = name.startsWith("committed")
      ? values.map((row) => ({ ...row, attempted: row.committed }))
      : values;
    const { code, stdout, stderr } = await cli(["show", join(folder, name), "--format", "json"]);
    // Rows may be a selection from a run.
    const warning = name === "values.json" ? /^.* warning partial-input: .*\n$/ : /^$/;
    expect([code, stderr]).toEqual([0, expect.stringMatching(warning)]);
    expect(JSON.parse(stdout)).toEqual(expected);
  });

  test.each(release < "0.5" ? files : [])("as %s has no histogram with a mean", async (name) => {
    const histograms = values.filter(({ type }) => type.includes("histogram"));
    expect(histograms).not.toEqual([]);
    for (const { labels } of histograms)
      await expectNoMean(join(folder, name), `${labels.NAMESPACE}.${labels.NAME}`);
  });
});

test.each(["python", "java", "go"])(
  "a run that 0.4.0's %s client saved opens whole",
  async (name) => {
    const rows = await shown(`${RELEASES}/0.4.0/clients/${name}.json`, "--group-by", "TABLE");
    // The samples were 1, 5 and 50.
    expect(rows.map(({ labels, committed }) => [labels.NAME, labels.TABLE, committed])).toEqual([
      ["size", undefined, { count: "3", sum: "56", min: "1", max: "50" }],
      ["rows", "é;1", "56"],
      ["wait", undefined, { bounds: [1, 10], counts: ["1", "1", "1"], count: "3" }],
    ]);
    await expectNoMean(
      `${RELEASES}/0.4.0/clients/${name}.json`,
      `${rows[2].labels.NAMESPACE}.wait`,
    );
  },
);

describe("with a spec of 0.5.0, which has ignore, previous_names and a list under for_each", () => {
  const saved = (name) => `${RELEASES}/0.5.0/clients/${name}`;

  test("its module compiles, and holds what its spec file does", async () => {
    const folder = userProject({ "module.ts": readFileSync(saved("module.ts"), "utf8") });
    expect(compiler(folder, ["module.ts"]).errors()).toEqual([]);
    const { registry } = await import(join(folder, "module.ts"));
    const { declared, ignore } = loadSpecs(saved("spec.yaml"));
    expect([registry.declared, registry.ignore]).toEqual([declared, ignore]);
  });

  // The samples were 1, 5 and 50. The Python job lost the updates of one counter on a thread.
  test.each([
    ["python", "unknown"],
    ["launcher", "unknown"],
    ["java", "passed"],
    ["go", "passed"],
  ])("the run %s.json gets the same outcomes", async (name, lost) => {
    const { outcomes } = await validate(saved(`${name}.json`), "--spec", saved("spec.yaml"));
    expect(outcomes).toEqual({
      "filled é;1 north": "passed",
      size: "passed",
      mean: "passed",
      lost,
    });
  });
});
