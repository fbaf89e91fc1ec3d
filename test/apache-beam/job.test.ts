// Where the totals of a launched job come from.
import { expect, test } from "vitest";
import { LaunchedJob } from "../../src/apache-beam/job.js";
import {
  Bundle,
  createMonitoringInfo,
  Metrics,
  ProcessMetrics,
  Specs,
  Urns,
} from "../../src/index.js";
import { userInfo } from "../support/values.js";

/** The numbers of Beam's `JobState`. */
const [RUNNING, DONE, CANCELLED, CANCELLING] = [2, 3, 5, 10];

const totalsOf = (...infos) => ({ attempted: infos, committed: [], findings: [] });

function launched(rawMetrics = async () => []) {
  const job = new LaunchedJob({ components: {} });
  job.result = { jobId: "job", rawMetrics };
  return job;
}

test("another worker's process-wide metrics add to a job's, and this process's replace its share", async () => {
  const labels = { SERVICE: "s", METHOD: "m", RESOURCE: "r", PTRANSFORM: "t", STATUS: "ok" };
  const calls = (count) => createMonitoringInfo(Urns.API_REQUEST_COUNT, count, labels);
  Metrics.of(Specs.API_REQUEST_COUNT, labels).inc(6);
  const total = async (hasLocalWorkers, infos) => {
    const job = launched();
    job.workers.used = hasLocalWorkers;
    await job.fetch(async () => totalsOf(calls(5)));
    const results = await job.metrics();
    results.process("w", infos);
    return results.query()[0].attempted;
  };
  expect(await total(true, [calls(2)])).toBe(7n);
  expect(await total(true, ProcessMetrics.monitoringInfos())).toBe(6n);
  expect(await total(false, ProcessMetrics.monitoringInfos())).toBe(11n);
});

test("after a cancel that stopped the job server, the workers' totals are used, or else the last ones", async () => {
  const job = launched(() => Promise.reject(new Error("UNAVAILABLE")));
  const bundle = new Bundle();
  job.workers.begin({ store: () => bundle.flushed(), names: {} });
  bundle.runSync("t", () => Metrics.counter("ns", "n").inc(3));
  const total = async () => (await job.metrics()).value(Metrics.counter("ns", "n"));
  await expect(total()).rejects.toThrow("UNAVAILABLE");
  job.result.terminalState = { state: CANCELLED };
  expect(await total()).toBe(3n);
  await job.fetch(async () => ({ ...totalsOf(), committed: [userInfo("sum_int64", "n", 4)] }));
  expect(await total()).toBe(3n);
  job.workers.used = false;
  expect(await total()).toBe(4n);
});

test("earlier totals are not given as the final ones of a job that succeeded", async () => {
  const job = launched(() => Promise.reject(new Error("UNAVAILABLE")));
  await job.fetch(async () => totalsOf(userInfo("sum_int64", "n", 4)));
  job.result.terminalState = { state: DONE };
  await expect(job.metrics()).rejects.toThrow("UNAVAILABLE");
});

test.each([
  [undefined, RUNNING, "RUNNING"],
  [undefined, undefined, "UNSPECIFIED"],
  [undefined, 99, "UNRECOGNIZED"],
  [CANCELLING, CANCELLED, "CANCELLED"],
  [CANCELLING, undefined, "CANCELLING"],
  // Python's server lets a cancelled job run on.
  [CANCELLED, DONE, "CANCELLED"],
])("if the SDK kept the state %s and the server says %s, a job is %s", async (kept, now, state) => {
  const job = launched();
  job.result.terminalState = kept && { state: kept };
  job.result.runner = {
    getJobState: async () => (now ? { state: now } : Promise.reject(new Error("UNAVAILABLE"))),
  };
  expect((await job.metrics({ onFinding() {} })).job).toEqual({
    id: "job",
    state,
    startTime: expect.stringMatching(/^\d{4}-.*Z$/),
  });
});

test.each([
  [RUNNING, {}, []],
  [DONE, {}, [/metrics_otlp_endpoint/]],
  [RUNNING, { runner: "dataflow" }, [/gcloud beta dataflow metrics list/]],
])(
  "a job in state %s with options %j says why it has no totals",
  async (state, options, advice) => {
    const job = launched();
    job.result.runner = { defaultOptions: options, getJobState: async () => ({ state }) };
    const findings = [];
    await job.metrics({ onFinding: (finding) => findings.push(finding) });
    expect(findings.filter(({ code }) => code === "no-metrics")).toMatchObject(
      advice.map((pattern) => ({ message: expect.stringMatching(pattern) })),
    );
  },
);
