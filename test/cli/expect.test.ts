import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { cli } from "../support/cli.js";
import { tempFile } from "../support/temp.js";
import { INT64_MAX, userInfo } from "../support/values.js";

const SPEC = `version: 1
ignore: ["*"]
labels:
  REASON: { values: [schema, timeout] }
metrics:
  FAILED: { namespace: ns, name: failed, type: sum_int64, permitted_labels: [REASON] }
  NEVER: { namespace: ns, name: never, type: sum_int64 }
  SIZES: { namespace: ns, name: sizes, type: distribution_int64 }
`;
const sum = (name, value, labels?) => userInfo("sum_int64", name, value, labels);
const buckets = { linear: { start: 0, width: 10, numBuckets: 2 } };
const INFOS = [
  sum("rows", 5),
  sum("rows", 7, { PTRANSFORM: "other" }),
  sum("rows.max", 1),
  sum("big", 2n ** 53n + 1n),
  sum("failed", 2, { REASON: "schema" }),
  sum("odd{a=b}", 4),
  sum("tagged", 6, { K: "a,b}" }),
  sum("x.max", 100),
  userInfo("distribution_int64", "x", { count: 3, sum: 10, min: 1, max: 6 }),
  sum("twice", 1),
  userInfo("latest_int64", "twice", 2),
  userInfo("latest_int64", "level", 3),
  userInfo("latest_int64", "level", 4, { PTRANSFORM: "other" }),
  userInfo("sum_double", "cost", 0.1),
  userInfo("histogram_int64", "wait", { buckets, counts: [4, 4], count: 10 }),
  userInfo("top_n_int64", "largest", [9, 7]),
  userInfo("sum_double", "broken", NaN),
  sum("many", 3, { K: "a" }),
  sum("many", 4, { OVERFLOW: "true" }),
  sum("wraps", INT64_MAX),
  sum("wraps", 1, { PTRANSFORM: "other" }),
];

async function check(expectation, stdin = writeMetrics(INFOS, "json"), ...flags) {
  const spec = tempFile(SPEC, "spec.yaml");
  return cli(
    ["validate", "-", "--spec", spec, "--state", "DONE", "--expect", expectation, ...flags],
    { stdin },
  );
}

test.each([
  "ns.rows == 12",
  "ns.rows{PTRANSFORM=other}==7",
  "ns.rows > -0.5",
  "ns.rows == 1.2e1",
  "ns.rows.max == 1",
  "ns.big == 9007199254740993",
  "ns.big != 9007199254740992",
  "ns.big > 9007199254740992.5",
  "FAILED == 2",
  "ns.failed {REASON=timeout} == 0",
  "ns.never == 0",
  "NEVER{PTRANSFORM=other} == 0",
  "ns.wraps == 9223372036854775808",
  "ns.odd{a=b} == 4",
  'ns.tagged{K="a,b}"} == 6',
  '"ns.x".max == 6',
  '"ns.x.max" == 100',
  "ns.x.mean < 3.33333333333333334",
  "beam:metric:user:latest_int64:v1{NAME=twice} == 2",
  "ns.level{PTRANSFORM=step} == 3",
  "ns.cost == 0.1",
  "ns.wait.p60 < 20",
  "ns.wait.p22.5 < 20",
  "ns.largest.rank2 == 7",
  "ns.many == 7",
])("%s passes", async (text) => {
  expect(await check(text)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^passed/m),
  });
});

test.each([
  ["ns.rows < 12", "the actual value is 12."],
  ["ns.big == 9007199254740992", "is 9007199254740993"],
  ["ns.rwos == 0", 'Did you mean "ns.rows"?'],
  ["ns.failed{REASN=schema} == 0", 'Did you mean "REASON"?'],
  ["ns.failed{REASON=shema} == 0", 'Did you mean "schema"?'],
  ["ns.never{PTRANSFORM=othr} == 0", 'Did you mean "other"?'],
  ["ns.tagged{K=z} == 0", "not a known value of K"],
  ["ns.sizes.count == 0", "only a declared counter"],
  ["ELEMENT_COUNT == 0", "no value was reported"],
  ["ns.x.max > 0", "ambiguous"],
  ["ns.twice > 0", "ambiguous"],
  ["ns.x > 0", "count, sum, min, max, mean"],
  ["ns.level > 0", "do not add up"],
  ["ns.wait.p99 < 1000", "outliers"],
  ["ns.wait.p60 == 15", "is not certain"],
  ["ns.wraps < 0", "the actual value is 9223372036854775808."],
  ["ns.largest.rank3 == 0", "It has: rank1, rank2."],
  ["ns.broken != 0", "NaN"],
  ["ns.broken < 1", "NaN"],
  ["ns.many{K=a} == 3", "only its total is known"],
])("%s fails", async (text, reason) => {
  const { code, stdout } = await check(text);
  expect(code).toBe(1);
  expect(stdout.split("\n").find((line) => /error (failed|unknown)-check/.test(line))).toContain(
    reason,
  );
});

test.each([
  "a",
  "a = 1",
  "a === 1",
  "== 1",
  "a{K} == 1",
  "a{K=1 == 1",
  "a{K=1,K=2} < 1",
  "0 < a < 2",
  "ns.tagged{K='a'} == 0",
  "ns.tagged{K=*} == 0",
  "ns.tagged{K=a|b} == 0",
  "ns.tagged{K=a PTRANSFORM=step} == 0",
])("%s is a usage error", async (text) => expect((await check(text)).code).toBe(2));

test("a declared counter is not 0 when the input is empty or its value was left out", async () => {
  expect((await check("ns.never == 0", "[]")).stdout).toContain("the run has no metrics");
  const broken = [sum("rows", 1), { ...sum("never", 1), payload: new Uint8Array([0x80]) }];
  expect((await check("ns.never == 0", writeMetrics(broken, "json"))).stdout).toMatch(
    /error bad-payload[^]*unknown-check.*the total may be wrong/,
  );
});

test("the committed value is checked, and the attempted one if the run has no other", async () => {
  const input = writeMetrics(
    { attempted: [sum("rows", 9), sum("tries", 2)], committed: [sum("rows", 5)] },
    "json",
  );
  expect((await check("ns.rows == 5", input)).code).toBe(0);
  expect((await check("ns.rows == 9", input, "--side", "attempted")).code).toBe(0);
  expect((await check("ns.tries == 2", input)).stdout).toContain("is 0 (without 1 series");
  const onlyAttempted = writeMetrics({ attempted: [sum("tries", 2)], committed: [] }, "json");
  expect((await check("ns.tries == 2", onlyAttempted)).stdout).toContain("is 2 (attempted,");
});

test("a file that lacks the checked side is not left out of the total", async () => {
  const file = (attempted, committed) => tempFile(writeMetrics({ attempted, committed }, "json"));
  const files = [file([sum("bad", 7)], []), file([sum("bad", 0)], [sum("bad", 0)])];
  const validate = (...args) => cli(["validate", ...files, "--state", "DONE", "--expect", ...args]);
  expect(await validate("ns.bad == 0")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("has no committed value"),
  });
  files.push(file([], [sum("rows", 3)]));
  expect((await validate("ns.rows == 3")).code).toBe(0);
  expect((await validate("ns.bad == 7", "--side", "attempted")).code).toBe(0);
});

test("steps of two pipelines that share an id do not pass as one", async () => {
  const { urn, type, labels } = sum("rows", 0);
  const files = ["Parse", "Write"].map((step) =>
    tempFile(JSON.stringify([{ urn, type, labels, step, committed: "5" }])),
  );
  expect(
    await cli([
      "validate",
      ...files,
      "--state",
      "DONE",
      "--expect",
      "ns.rows{PTRANSFORM=Write} == 10",
    ]),
  ).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/unknown-check.*both "Parse" and "Write"/),
  });
});

test.each([
  ["Load", 11],
  ["Parse", 1],
  ["Stats/Mean", 100],
  // A step that has the metric under exactly this name is used alone.
  ["Write", 1_000],
])("PTRANSFORM=%s selects steps as --step does", async (step, total) => {
  const steps = ["Load/map(Parse)", "Load/Read", "Stats/Mean/lift", "Write", "Late/Write"];
  const infos = steps.map((PTRANSFORM, at) => sum("failed", 10 ** at, { PTRANSFORM }));
  const stdin = writeMetrics([...infos, sum("rows", 1, { PTRANSFORM: "Load" })], "json");
  for (const [text, code] of [
    [`FAILED{PTRANSFORM=${step}} == ${total}`, 0],
    [`FAILED{PTRANSFORM=${step}} == 0`, 1],
    [`NEVER{PTRANSFORM=${step}} == 0`, 0],
  ])
    expect((await check(text, stdin)).code, text).toBe(code);
});

test("the advice for a gauge names the label in which its series differ", async () => {
  const infos = ["a", "b"].map((K) => userInfo("latest_int64", "level", 1, { K }));
  expect((await check("ns.level == 1", writeMetrics(infos, "json"))).stdout).toContain(
    "such as {K=a}",
  );
});
