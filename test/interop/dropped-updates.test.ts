// Updates that a worker dropped, as the command line reads them in another process.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { JobService } from "../../src/entries/job-service.js";
import { Aggregator } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { folderOf, specText, validate } from "../support/verdict.js";
import { runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest } from "./support/services.js";

const EXPECTED = [
  ["cents", "bad-value", "3"],
  ["outside", "no-bundle", "1"],
];

const counts = (rows) =>
  rows.map(({ labels, committed }) => [labels.METRIC_NAME, labels.CAUSE, String(committed)]).sort();

test("the direct runner has the counts", async () => {
  expect(counts((await runPipeline("dropped.mjs")).rows)).toEqual(EXPECTED);
});

test.each([
  ["Prism", "portable", JOB_SERVERS.prism],
  ["Prism", "native", JOB_SERVERS.prism],
  ["Python", "portable", JOB_SERVERS.python],
  ["Flink", "portable", JOB_SERVERS.flink],
])("on %s in the %s encoding, inc(0.5) gives dropped-updates", async (_, encoding, commandLine) => {
  const { endpoint: jobEndpoint } = await serviceForTest(commandLine);
  const options = { jobEndpoint, metrics_encoding: encoding, parallelism: 1 };
  const { jobId } = await runPipeline("dropped.mjs", options);

  const { code, stdout, stderr } = await cli([
    "validate",
    "--job-endpoint",
    jobEndpoint,
    "--job",
    jobId,
    "--strict",
  ]);
  const service = new JobService(jobEndpoint);
  const totals = await service.getMetrics(jobId).finally(() => service.close());
  const results = Aggregator.fromMetricResults(totals, { onFinding() {} });
  expect(counts(results.query({ namespace: "beam_metrics" }))).toEqual(EXPECTED);
  expect(stdout + stderr).toMatch(/warning dropped-updates: .*shop\.cents/);
  expect(code).toBe(1);
});

const [COUNTER, HISTOGRAM] = [{ type: "counter" }, { type: "histogram", buckets: [500] }];
const LATE_SPEC = specText(
  {
    rows: COUNTER,
    failed: COUNTER,
    queued: COUNTER,
    shared: COUNTER,
    raced: HISTOGRAM,
    started: HISTOGRAM,
    around: HISTOGRAM,
  },
  {
    rows: "rows == 3",
    around: "around.count == 3",
    failed: "failed == 0",
    queued: "queued == 0",
    shared: "shared == 0",
    raced: "raced.count < 3",
    started: "started.count < 3",
  },
  { namespace: "late" },
);

test.each([
  ["the direct runner", undefined],
  ["Prism", JOB_SERVERS.prism],
])("on %s, no check passes on work that outlasts the job", async (_, commandLine) => {
  const jobEndpoint = commandLine && (await serviceForTest(commandLine)).endpoint;
  const path = folderOf({ "spec.yaml": LATE_SPEC });
  await runPipeline("outlasting.mjs", { jobEndpoint, save: path("run.json") });
  const { outcomes } = await validate(path("run.json"), "--spec", path("spec.yaml"));
  const decided = Object.entries(outcomes).filter(([, outcome]) => outcome !== "unknown");
  expect(Object.fromEntries(decided)).toEqual({ rows: "passed", around: "passed" });
});

test("late updates of many metrics put all of them in doubt, with few markers", async () => {
  const path = folderOf({ "spec.yaml": LATE_SPEC });
  await runPipeline("outlasting.mjs", { save: path("run.json"), more: 200 });
  const { outcomes, findings } = await validate(path("run.json"), "--spec", path("spec.yaml"));
  expect(outcomes.rows).toBe("unknown");
  expect(findings.filter(({ code }) => code === "dropped-updates").length).toBeLessThan(20);
});

test("a late update does not overwrite a file that has another run by then", async () => {
  const save = folderOf({})("run.json");
  await runPipeline("outlasting.mjs", { save, replace: "the next run" });
  expect(readFileSync(save, "utf8")).toBe("the next run");
});

test.each([
  ["the direct runner", undefined],
  ["Prism", JOB_SERVERS.prism],
])(
  "on %s, a callback after a job counts for that job, and not the next",
  async (_, commandLine) => {
    const jobEndpoint = commandLine && (await serviceForTest(commandLine)).endpoint;
    expect(await runPipeline("two-jobs.mjs", { jobEndpoint })).toEqual({
      first: "1",
      second: null,
    });
  },
);
