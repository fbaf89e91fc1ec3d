import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readMetrics, streamMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { decodeValue } from "../../../src/index.js";
import { userInfo } from "../../support/values.js";

const JOB = {
  ...{ id: "job-7", name: "orders", state: "FAILED" },
  ...{ startTime: "2026-01-05T02:00:00Z", endTime: "2026-01-05T02:03:10.500Z" },
} as const;

const pretty = (job, value = 5) =>
  writeMetrics({ job, attempted: [], committed: [userInfo("sum_int64", "n", value)] }, "json");
const line = (job, value?) => JSON.stringify(JSON.parse(pretty(job, value)));
/** A run whose first keys are this text. */
const withKeys = (keys: string) => `{${keys},${line(undefined).slice(1)}`;
const empty = (state) => JSON.stringify({ job: { state }, attempted: [], committed: [] });

async function read(input: string | Buffer) {
  const { job, committed, findings } = await readMetrics(Buffer.from(input));
  const values = committed.map((info) => Number(decodeValue(info)));
  return { job, values, findings: findings.map((f) => `${f.severity} ${f.code}: ${f.message}`) };
}

test.each([
  ["pretty-printed", pretty(JOB)],
  ["on one line", line(JOB)],
  ["in gzip", gzipSync(pretty(JOB))],
  ["in UTF-16", Buffer.from(`\ufeff${pretty(JOB)}`, "utf16le")],
  ["with the job last", `${line(undefined).slice(0, -1)},"job":${JSON.stringify(JOB)}}`],
  ["in an array", `[${line(JOB)}]`],
  ["in a log", `INFO start\nINFO run: ${line(JOB)}\n`],
  ["in a log record's message", JSON.stringify({ level: "info", job: "x", message: line(JOB) })],
  ["among a log record's fields", withKeys(`"level":"info","job":${JSON.stringify(JOB)}`)],
])("a run is read %s", async (_, input) => {
  expect(await read(input)).toEqual({ job: JOB, values: [5], findings: [] });
});

test("a run is written with its job first, and the same again after reading", async () => {
  expect(Object.keys(JSON.parse(pretty(JOB)))).toEqual(["job", "attempted", "committed"]);
  expect(writeMetrics(await readMetrics(Buffer.from(pretty(JOB))), "json")).toBe(pretty(JOB));
});

test.each([{}, { attempted: [], committed: [] }, { attempted: null }])(
  "a job that failed before any metric is read beside %j",
  async (lists) => {
    for (const indent of [0, 2])
      expect(await read(JSON.stringify({ job: JOB, ...lists }, null, indent))).toEqual({
        job: JOB,
        values: [],
        findings: [expect.stringContaining("warning no-metrics")],
      });
  },
);

test("a job's name is text, even if it looks like a metric", async () => {
  const job = { name: '"PTRANSFORM" "state": "job":', state: "DONE" };
  expect(await read(pretty(job))).toEqual({ job, values: [5], findings: [] });
});

test.each([
  withKeys('"level":"info","job":"nightly"'),
  withKeys('"time":1,"job":{"id":3,"queue":"mail"}'),
  withKeys('"jobId":"j1","jobs":3'),
  `{"job":{"state":"active","queue":"mail"}}\n${line(undefined)}`,
  `{"job":"nightly"}\n${line(undefined)}`,
  `{"level":"info","job":{"state":"FAILED"}}\n${line(undefined)}`,
  `INFO {"job":{"state":"FAILED"}}\n${line(undefined)}`,
  `{"job":${line(undefined)}}`,
])("another program's job is not a run's: %s", async (input) => {
  expect(await read(input)).toEqual({ job: undefined, values: [5], findings: [] });
});

const [done, failed, running] = ["DONE", "FAILED", "RUNNING"].map((state) => ({ state }));

test.each([
  ["DONE", [7], ["log", line(running, 5), line(done, 7)]],
  ["FAILED", [7], ["log", line(done, 5), line(failed, 7)]],
  ["DONE", [7], ["log", empty("RUNNING"), line(done, 7)]],
  ["DONE", [], ["log", empty("RUNNING"), empty("DONE")]],
  ["RUNNING", [5], ["log", line(running, 5), empty("DONE")]],
  ["FAILED", [5], ["log", line(done, 5), empty("FAILED")]],
  ["FAILED", [7], ["log", line(failed, 5), pretty(undefined, 7)]],
  ["FAILED", [7], ["log", empty("FAILED"), line(done, 7)]],
  [undefined, [7], ["log", line(done, 5), pretty(undefined, 7)]],
  ["FAILED", [5, 7], [line(failed, 5), line(done, 7)]],
  ["FAILED", [5, 7, 9], [pretty(running, 5), pretty(failed, 7), pretty(done, 9)]],
  ["FAILED", [7], ['{"job":{"state":"FAILED"}}', line(done, 7)]],
  ["FAILED", [5], ['{"job":{"state":"FAILED"},"attempted":3,"x":1}', line(undefined)]],
  ["RUNNING", [5, 7], [`[${line(running, 5)},${line(done, 7)}]`]],
])("several runs give the one state %s with the values %j", async (state, values, lines) => {
  const input = Buffer.from(lines.join("\n"));
  const states = [];
  await streamMetrics(input, {
    onRecord() {},
    onFinding() {},
    onJob: (job) => states.push(job.state),
  });
  expect([states, (await read(input)).values]).toEqual([state ? [state] : [], values]);
});

const TWO = { startTime: "2026-01-05T02:00:00Z" };

test.each([
  ['"job":{"state":" failed "}', failed],
  ['"job":{"state":"JOB_STATE_FAILED"}', failed],
  ['"job":{"state":"PipelineState.FAILED"}', failed],
  ['"job":{"state":"CANCELED"}', { state: "CANCELLED" }],
  ['"job":{"state":"PENDING"}', { state: "STARTING" }],
  ['"job":{"state":"UNKNOWN"}', { state: "UNSPECIFIED" }],
  ['"job":{"status":"FAILED"}', failed],
  ['"Job":{"State":"FAILED"}', failed],
  ['"job_info":{"job_id":7,"state":"FAILED"}', { id: "7", ...failed }],
  ['"job":{"state":"DONE","runner":"flink","endTime":null}', done],
  ['"job":{"id":12345678901234567890}', {}, /^warning bad-job: .*"job.id"/],
  ['"job":{"start_time":1767578400}', TWO],
  ['"job":{"startTime":"1767578400000"}', TWO],
  ['"job":{"startTime":1767578400000000000}', TWO],
  ['"job":{"startTime":"2026-01-05 04:00:00+02:00"}', TWO],
  ['"job":{"startTime":"2026-01-04T21:00-0500"}', TWO],
  ['"job":{"startTime":"2026-01-05T02:00:00"}', {}, /^warning bad-job: .*"job.startTime".*zone/],
  ['"job":{"startTime":"2026-02-30T02:00:00Z"}', {}, /^warning bad-job: .*"job.startTime"/],
  ['"job":{"endTime":46027.08}', {}, /^warning bad-job: .*"job.endTime"/],
  ['"job":{"state":"DONE"},"JOB":{"state":"FAILED"}', failed],
  [`"job":{"state":"DONE"},"note":"the label 'PTRANSFORM' is the step"`, done],
  ...["QUEUED", "PAUSED", "PAUSING", "RESOURCE_CLEANING_UP"].map((state) => [
    `"job":{"state":"JOB_STATE_${state}"}`,
    { state },
  ]),
])("%s is read as %j", async (keys, job, finding?) => {
  const findings = finding ? [expect.stringMatching(finding)] : [];
  expect(await read(withKeys(keys))).toEqual({ job, values: [5], findings });
});

test.each([
  ['"job":{"state":"EXPLODED"}', '"job.state"'],
  ['"job":{"state":3}', '"job.state"'],
  ['"job":{"state":""}', '"job.state"'],
  ['"job":{"state":null}', '"job.state"'],
  ['"job":{"sate":"FAILED"}', '"sate"'],
  ['"job":{"failed":true}', '"failed"'],
  ['"job":{"state":"DONE","status":"FAILED"}', '"job.state"'],
  ['"job":{"state":"FAILED","state":"DONE"}', '"job.state"'],
  ['"job":{"state":"FAILED"},"job":{"state":"DONE"}', '"job.state"'],
  ['"job":"DONE"', '"job"'],
  ['"job":[{"state":"DONE"}]', '"job"'],
  ['"job":null', '"job"'],
])("%s is no success, and the error names %s", async (keys, field) => {
  expect(await read(withKeys(keys))).toEqual({
    job: { state: "UNRECOGNIZED" },
    values: [5],
    findings: [expect.stringMatching(new RegExp(`^error bad-job: .*${field}`))],
  });
});

test("a run that is cut off anywhere is an error, and never DONE", async () => {
  const job = { ...JOB, state: "DONE" };
  const jobLast = `${line(undefined).slice(0, -1)},"job":${JSON.stringify(job)}}`;
  for (const text of [pretty(job).trimEnd(), line(job), jobLast]) {
    for (let end = 1; end < text.length; end++) {
      const { job, findings } = await read(text.slice(0, end));
      expect(job?.state, text.slice(0, end)).not.toBe("DONE");
      expect(findings, text.slice(0, end)).toContainEqual(expect.stringMatching(/^error/));
    }
  }
  const { findings } = await read(`${line(done)}\n{"job":{"state":"FAI`);
  expect(findings).toEqual([expect.stringMatching(/^error bad-syntax/)]);
});
