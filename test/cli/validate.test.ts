import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { protectName } from "../../src/monitoring-info/portable/name.js";
import { cli } from "../support/cli.js";
import { startJobServer } from "../support/job-server.js";
import { samplePath } from "../support/samples.js";
import { ACME } from "../support/specs.js";
import { tempFile } from "../support/temp.js";
import { infoOf, userInfo } from "../support/values.js";

const bad = {
  ...infoOf("sum_int64", 1, { PTRANSFORM: "t", REGION: "50%" }),
  urn: "acme:metric:rows_read:v1",
};
const good = { ...bad, labels: { ...bad.labels, TABLE: "t" } };
const badElsewhere = { ...bad, labels: { ...bad.labels, PTRANSFORM: "u" } };
const MESSAGE = '"acme:metric:rows_read:v1" lacks the required label "TABLE". Add it.';

const validate = (infos, ...args) =>
  cli(["validate", "-", "--spec", tempFile(ACME), ...args], {
    stdin: writeMetrics(infos, "jsonl"),
  });

test("a finding is counted once for each series, above a summary", async () => {
  expect(await validate([good, bad, bad, badElsewhere])).toEqual({
    code: 1,
    stdout: `<stdin>:2 error missing-label: ${MESSAGE} (2 times)\n4 MonitoringInfos: 2 errors, 0 warnings\n`,
    stderr: "",
  });
});

test("findings print as JSON and as GitHub annotations", async () => {
  expect(JSON.parse((await validate([bad, bad], "--format", "json")).stdout)).toMatchObject({
    records: 2,
    errors: 1,
    warnings: 0,
    findings: [{ code: "missing-label", line: 1, count: 1, message: MESSAGE, labels: bad.labels }],
  });
  const { stdout } = await validate([bad, { ...bad, urn: "a:%0A\n::error" }], "--format", "github");
  expect(stdout.split("\n").slice(0, 2)).toEqual([
    `::error file=<stdin>,line=1,title=missing-label::${MESSAGE}`,
    expect.stringContaining('title=unknown-urn::"a:%250A\\n::error" has a URN'),
  ]);
});

test("warnings pass, but not under --strict", async () => {
  const file = samplePath("infos.delimited.binpb");
  expect([
    (await cli(["validate", file])).code,
    (await cli(["validate", file, "--strict"])).code,
  ]).toEqual([0, 1]);
});

test("--input-format overrides what is detected", async () => {
  expect(await validate([good], "--input-format", "text")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("protobuf text"),
  });
});

test("coverage lists what was seen, what was not, and what is undeclared", async () => {
  const infos = [good, infoOf("sum_int64", 1)];
  const { code, stdout } = await validate(infos, "--coverage");
  expect(code).toBe(0);
  expect(stdout).toContain(`Coverage: 1 of 4 declared metrics seen (25%)
  seen        acme:metric:rows_read:v1
  unseen      acme:metric:latency:v1
  unseen      acme:metric:slowest:v1
  unseen      acme:metric:folders:v1
  undeclared  test:metric:v1
`);
  expect((await validate(infos, "--min-coverage", "25")).code).toBe(0);
  const failed = await validate(infos, "--min-coverage", "25.1", "--format", "json");
  expect([failed.code, JSON.parse(failed.stdout)]).toMatchObject([
    1,
    { errors: 1, coverage: { percent: 25 } },
  ]);
  expect((await cli(["validate", "-", "--coverage"])).code).toBe(2);
});

test("coverage sees a metric whose name holds labels, or only looks as if it did", async () => {
  const lookalike = "odd*@bm1:sum_int64;";
  const spec = tempFile(`version: 1
metrics:
  FAILED: { namespace: ns, name: failed, type: sum_int64, permitted_labels: [REASON] }
  ODD: { namespace: ns, name: "${lookalike}", type: sum_int64 }
`);
  const infos = [
    userInfo("sum_int64", "failed*REASON:schema;", 1),
    protectName(userInfo("sum_int64", lookalike, 1)),
  ];
  const { stdout } = await cli(
    ["validate", "-", "--spec", spec, "--coverage", "--format", "json"],
    {
      stdin: writeMetrics(infos, "json"),
    },
  );
  expect(JSON.parse(stdout).coverage).toMatchObject({ percent: 100, undeclared: [] });
});

test("an expectation on a job server's totals takes the name of a step", async () => {
  const { endpoint } = await startJobServer();
  const check = (text) => cli(["validate", "--job-endpoint", endpoint, "--expect", text]);
  expect((await check("ns.n{PTRANSFORM=Load/Parse} == 5")).code).toBe(0);
  expect(await check("ns.n == 4")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("the actual value is 5"),
  });
});
