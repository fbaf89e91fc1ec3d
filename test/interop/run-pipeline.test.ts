// However a job ends, runPipeline saves what became of it, and the process exits by itself.
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readMetrics } from "../../src/entries/formats.js";
import { Aggregator } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { freePort } from "../support/network.js";
import { output } from "../support/process.js";
import { tempFile } from "../support/temp.js";
import { NODE_PROJECT } from "./support/peers.js";
import { node } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest, startService } from "./support/services.js";

const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);

/** Each launch finds the file of an earlier job that succeeded. */
async function launch(options: object, env = {}) {
  const save = tempFile('{"job":{"state":"DONE"},"attempted":[],"committed":[]}');
  const args = ["run-pipeline.mjs", JSON.stringify({ jobName: "etl", save, ...options })];
  const where = { cwd: NODE_PROJECT, timeout: 60_000, env: { ...process.env, ...env } };
  const printed = await output(process.execPath, args, where);
  const { whileBuilding, ...seen } = JSON.parse(/^SEEN (.*)/m.exec(printed)[1]);
  expect(whileBuilding).toBe("RUNNING");
  const run = await readMetrics(readFileSync(save));
  expect(run.job).toMatchObject({ name: "etl", startTime: TIME, endTime: TIME });
  const [row] = Aggregator.fromMetricResults(run, { onFinding() {} }).query({ name: "rows" });
  const outcome = { ...seen, state: run.job.state, saved: row?.committed ?? row?.attempted };
  return { outcome, printed, save };
}

const SUCCEEDED = { rows: 3, state: "DONE", saved: 3n };
const failed = (error: RegExp, saved?: bigint) => ({
  error: expect.stringMatching(error),
  state: "FAILED",
  saved,
});

describe.each(["direct", "prism", "python"])("on the runner %s", (runner) => {
  let server;
  beforeAll(
    async () => void (server = JOB_SERVERS[runner] && (await startService(JOB_SERVERS[runner]))),
  );
  afterAll(() => server?.stop());

  test("a job that succeeds is saved, and only its own lines are printed", async () => {
    const { outcome, printed } = await launch({
      jobEndpoint: server?.endpoint,
      ending: "succeeds",
    });
    expect(outcome).toEqual(SUCCEEDED);
    expect(printed).toContain("A step's own line.");
    expect(printed).not.toMatch(/instructionId|Processing/);
  });

  test("a job that throws is saved as FAILED with its metrics, and passes no check", async () => {
    const { outcome, save } = await launch({ jobEndpoint: server?.endpoint, ending: "throws" });
    expect(outcome).toEqual(failed(server ? /FAILED/ : /The disk is full/, 3n));
    expect((await cli(["validate", save, "--expect", "etl.rows == 3"])).code).toBe(1);
  });

  if (runner !== "prism") return;

  test("NODE_DEBUG=apache-beam prints the SDK's log of requests", async () => {
    const options = { jobEndpoint: server.endpoint, ending: "succeeds" };
    const { printed } = await launch(options, { NODE_DEBUG: "apache-beam" });
    expect(printed).toMatch(/instructionId[^]*Processing/);
  });

  test("a job may outlast the deadline of a call, and may block the launcher for as long", async () => {
    const options = { jobEndpoint: server.endpoint, ending: "slow", speedUp: 30 };
    expect((await launch(options)).outcome).toEqual(SUCCEEDED);
  });
});

test("a pipeline that cannot be built is saved as FAILED", async () => {
  expect((await launch({ ending: "unbuilt" })).outcome).toEqual(failed(/There is no input/));
});

test.each([
  ["a folder", ".", ": it is a folder"],
  ["not a path", true, "save is the path of the run file, got"],
])("if save is %s, nothing is built", async (_, save, error) => {
  const printed = await node("run-pipeline.mjs", JSON.stringify({ save }));
  expect(JSON.parse(printed.replace("SEEN", ""))).toEqual({
    error: expect.stringContaining(error),
  });
});

test("a job that no server takes is saved as FAILED", async () => {
  const jobEndpoint = `127.0.0.1:${await freePort()}`;
  expect((await launch({ jobEndpoint })).outcome).toEqual(failed(/ECONNREFUSED/));
});

test.each([
  ["killed", /ECONNREFUSED|ECONNRESET|EPIPE|Connection dropped/],
  ["frozen", /The job server at 127.0.0.1:\d+ did not answer GetState within 60 seconds/],
])("if Prism is %s, the launch rejects and saves the workers' totals", async (ending, error) => {
  const { endpoint, pid } = await serviceForTest(JOB_SERVERS.prism);
  const { outcome } = await launch({ jobEndpoint: endpoint, serverPid: pid, ending, speedUp: 30 });
  expect(outcome).toEqual(failed(error, 3n));
});
