// Dataflow's metrics have no state, so it comes from the job's description or from a `job` beside them.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { outcomeOf } from "../../../src/monitoring-info/job.js";
import { codes, userInfo } from "../../support/values.js";

const capture = (name) => readFileSync(`test/fixtures/captures/${name}`, "utf8");
const read = (text) => readMetrics(Buffer.from(text));

const [startTime, endTime] = ["2026-03-01T01:00:00Z", "2026-03-01T01:20:00.250Z"];
const JOB = { id: "2026-03-01_01-42", name: "billing", state: "FAILED", startTime, endTime };

const description = (state = "FAILED", id = JOB.id) => ({
  createTime: startTime,
  currentState: `JOB_STATE_${state}`,
  currentStateTime: endTime,
  id,
  labels: { note: "'PTRANSFORM'" },
  name: JOB.name,
  stageStates: [{ currentStateTime: startTime, executionStageState: "JOB_STATE_DONE" }],
  startTime,
});

const DESCRIPTIONS = {
  JSON: `${JSON.stringify(description(), null, 2)}\n`,
  YAML: `createTime: '${startTime}'
currentState: JOB_STATE_FAILED
currentStateTime: '${endTime}'
environment:
  userAgent:
    name: Apache Beam SDK for Java
id: ${JOB.id}
name: billing
stageStates:
- currentStateTime: '${startTime}'
  executionStageState: JOB_STATE_DONE
startTime: '${startTime}'
type: JOB_TYPE_BATCH
`,
};

test.each(Object.entries(DESCRIPTIONS))("a description in %s gives only a job", async (_, text) => {
  expect(await read(text)).toEqual({ job: JOB, attempted: [], committed: [], findings: [] });
});

test.each(
  Object.keys(DESCRIPTIONS).flatMap((form) =>
    ["rest.json", "gcloud.json", "gcloud.yaml"].map((name) => [form, name]),
  ),
)("a description in %s gives its state to %s, before or after it", async (form, name) => {
  const metrics = capture(`dataflow-${name}`);
  for (const text of [DESCRIPTIONS[form] + metrics, metrics + DESCRIPTIONS[form]])
    expect(await read(text)).toEqual({ ...(await read(metrics)), job: JOB });
});

test("a description beside an empty reply has no metrics", async () => {
  const { findings } = await read(`${DESCRIPTIONS.JSON}{"metricTime":"${endTime}"}`);
  expect(codes(findings)).toEqual(["no-metrics"]);
});

test.each([
  ["QUEUED", "unfinished"],
  ["PAUSING", "unfinished"],
  ["PAUSED", "unfinished"],
  ["RESOURCE_CLEANING_UP", "unfinished"],
  ["UPDATED", "succeeded"],
])("a job that is %s is %s, and has an end time only if it has ended", async (state, outcome) => {
  const { job, findings } = await read(JSON.stringify(description(state)));
  expect([job.state, outcomeOf(job), findings]).toEqual([state, outcome, []]);
  expect(job.endTime).toBe(outcome === "unfinished" ? undefined : endTime);
});

test.each([
  ["DONE", [description("RUNNING"), description("DONE")]],
  ["RUNNING", [description("RUNNING", "other"), description("DONE")]],
  ["FAILED", [description("FAILED"), description("DONE")]],
])("several descriptions give the state %s", async (state, list) => {
  const text = list.map((one) => `${JSON.stringify(one)}\n${capture("dataflow-rest.json")}`);
  expect((await read(text.join(""))).job.state).toBe(state);
});

const reply = JSON.parse(capture("dataflow-rest.json"));
const info = userInfo("sum_int64", "n", 1);
const records = JSON.parse(writeMetrics([info], "json"));

test.each([
  ["Dataflow's updates", reply],
  ["Dataflow's reply", { metrics: reply }],
  ["a reply of the Job API", { metrics: { attempted: records } }],
  ["bare records", { monitoring_infos: records }],
  ["rows", { rows: [{ ...info, payload: undefined, committed: "1" }] }],
  ["a sink's body", { counters: [{ name: { name: "n", namespace: "ns" }, attempted: 1 }] }],
])("a failure beside %s is kept", async (_, metrics) => {
  for (const job of [{ state: "FAILED" }, description()]) {
    const apart = `${JSON.stringify({ job })}\n${JSON.stringify(metrics)}`;
    const together = [
      { job, ...metrics },
      { ...metrics, job },
    ];
    for (const text of [apart, ...together.map((one) => JSON.stringify(one))]) {
      const { job, attempted, committed } = await read(text);
      expect([job?.state, attempted.length + committed.length > 0], text).toEqual(["FAILED", true]);
    }
  }
});
