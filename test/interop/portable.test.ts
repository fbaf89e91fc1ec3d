// The portable encoding on real runners, against the direct runner, which keeps every metric.
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { INTEROP } from "./support/peers.js";
import { runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, startService } from "./support/services.js";

const SPEC = join(INTEROP, "pipelines/portable.yaml");

/** The last digits of a histogram's sum depend on how the runner splits the work into bundles. */
const withRoundedSum = (value) =>
  value?.bounds ? { ...value, sum: value.sum.toPrecision(14) } : value;

/** What the pipeline recorded, without what differs between runs: ids, and the times of gauges. */
function comparable(rows, side = "committed") {
  const recorded = rows.filter(
    ({ urn, labels }) => labels.NAMESPACE === "all" || /^acme:|:io:/.test(urn),
  );
  return Object.fromEntries(
    recorded.map(({ urn, type, step, labels: { PTRANSFORM, ...labels }, [side]: value }) => [
      JSON.stringify([urn, type, step ?? PTRANSFORM, labels]),
      value?.timestampMs ? { ...value, timestampMs: 0 } : withRoundedSum(value),
    ]),
  );
}

let direct;
beforeAll(async () => void (direct = await runPipeline("portable.mjs")));

test("the direct runner has every series, and counts a service call once", () => {
  // 13 types with 7 label sets, 2 reasons, 2 own URNs with 6 label sets, 5 single metrics, 3 for calls,
  // and a histogram with a list of bounds for 2 tables.
  expect(Object.keys(comparable(direct.rows))).toHaveLength(13 * 7 + 2 + 2 * 6 + 5 + 3 + 2);
  // The odd multiples of 0.005 up to 0.175, of which two equal a bound.
  const latency = direct.rows.find(({ labels }) => labels.TABLE === "t1");
  expect(latency.committed.counts).toEqual(["1", "2", "7", "8"]);
  expect([direct.findings, direct.calls]).toEqual([[], "36"]);
  expect(direct.rows).toContainEqual(
    expect.objectContaining({ urn: "acme:metric:stepless:v1", labels: {}, committed: 315 }),
  );
});

describe.each([
  [
    "Python",
    JOB_SERVERS.python,
    {
      stall: true,
      direct_test_splits: JSON.stringify({ Record: { timings: [0.5], fractions: [0.5] } }),
    },
  ],
  ["Prism", JOB_SERVERS.prism, { stall: true }],
  ["Flink", JOB_SERVERS.flink, { parallelism: 2 }],
  ["Spark", JOB_SERVERS.spark, {}],
])("%s", (runner, commandLine, options) => {
  const side = runner === "Spark" ? "attempted" : "committed";
  let server;
  beforeAll(async () => void (server = await startService(commandLine)));
  afterAll(() => server.stop());
  const run = (file, more = {}) =>
    runPipeline(file, { jobEndpoint: server.endpoint, ...options, ...more });
  /** Prism's attempted values come from progress reports, and may have parts missing. */
  const unexpected = (findings) =>
    findings.filter(
      ({ code, severity }) => runner !== "Prism" || code !== "bad-parts" || severity !== "warning",
    );

  test("metricsOf gives the direct runner's rows", async () => {
    const { rows, findings, calls, rawNames } = await run("portable.mjs");
    expect(Number(rows.find(({ labels }) => labels.NAME === "bundles")[side])).toBeGreaterThan(1);
    expect(comparable(rows, side)).toEqual(comparable(direct.rows));
    if (runner === "Flink") expect(rows.filter((row) => "attempted" in row)).toEqual([]);
    expect([unexpected(findings), calls]).toEqual([[], "36"]);
    expect(rawNames.filter((name) => name?.includes("part="))).toEqual([]);
  });

  test("show --job-endpoint gives the direct runner's rows", async () => {
    const { jobId } = await run("portable.mjs", { withoutFetching: true });
    const input = ["--job-endpoint", server.endpoint, "--job", jobId, "--spec", SPEC];
    const { code, stdout } = await cli(["show", ...input, "--format", "json"]);
    expect([code, comparable(JSON.parse(stdout), side)]).toEqual([0, comparable(direct.rows)]);
    if (runner !== "Python")
      expect(await cli(["validate", ...input, "--min-coverage", "100"])).toMatchObject({ code: 0 });
  });

  test("a combiner's metrics arrive under its transform's name", async () => {
    const { steps, ...totals } = await runPipeline("combiner.mjs", {
      jobEndpoint: server.endpoint,
    });
    expect(totals, steps.join()).toEqual({
      inputs: "30",
      small: "10",
      outputs: { count: "3", sum: "435", min: "135", max: "155" },
      findings: [],
    });
  });

  test("a job with more than 4 MiB of metrics succeeds, and has them all", async () => {
    expect(await run("large.mjs")).toEqual({ rows: 1_500, findings: [] });
  });

  if (runner !== "Prism") return;

  test("a job with more metrics than the limit still succeeds, and its workers have them", async () => {
    expect(await run("large.mjs", { inputBytes: 1_000_000 })).toEqual({
      rows: 1_500,
      findings: ["limit-exceeded"],
    });
  });
});
