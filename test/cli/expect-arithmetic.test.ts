import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { cli } from "../support/cli.js";
import { userInfo } from "../support/values.js";

const sum = (name, value, labels?) => userInfo("sum_int64", name, value, labels);
const stdin = writeMetrics(
  [
    sum("rows", 300),
    sum("written", 297),
    sum("failed", 1, { REASON: "a + b" }),
    sum("failed", 2, { REASON: "(c)" }),
    sum("zero", 0),
    sum("big", 2n ** 62n + 1n),
    sum("base", 2n ** 62n),
    sum("in - out (all)", 9),
    sum("rows/ns.written", 4),
    userInfo("sum_double", "cost", 0.5),
    userInfo("explicit_histogram", "wait", { bounds: [1], counts: [0, 1] }),
  ],
  "json",
);
const check = (text, ...flags) =>
  cli(["validate", "-", "--state", "DONE", "--expect", text, ...flags], { stdin });

test.each([
  "ns.rows == ns.written + ns.failed",
  "ns.failed / ns.rows == 1%",
  "ns.failed / ns.rows<=0.01",
  "1% >= ns.failed / ns.rows",
  "ns.rows - ns.written - ns.failed == 0",
  "ns.rows - (ns.written - ns.failed) == 6",
  "1 + ns.failed * 2 == 7",
  "ns.rows / 10 / 3 == 10",
  "ns.failed / -3 < 0",
  "1 / ns.failed * 3 == 1",
  "ns.big / ns.base > 1",
  "ns.big - ns.base == 1",
  "ns.failed{REASON=a + b} * 2 == ns.failed{REASON=(c)}",
  "ns.cost * 4 == 2",
  '"ns.in - out (all)" / 3 == ns.failed',
  "1 < ns.wait.p50",
  // These are whole names of metrics, and stay so.
  "ns.in - out (all) == 9",
  "ns.rows/ns.written == 4",
])("%s passes", async (text) => {
  expect(await check(text)).toMatchObject({ code: 0, stdout: expect.stringMatching(/^passed/) });
});

test.each([
  [
    "ns.failed / ns.rows < 1%",
    "it compares 0.01 with 0.01, where ns.failed is 3, and ns.rows is 300.",
  ],
  ["ns.big / ns.base <= 1", "ns.big is 4611686018427387905"],
  ["ns.failed / ns.zero != 1", "it divides by zero, where ns.failed is 3, and ns.zero is 0."],
  ["ns.cost / ns.zero > 1", "divides by zero"],
  [
    "ns.rows == ns.writen + ns.failed",
    'for ns.writen, no such metric was reported or declared. Did you mean "ns.written"?',
  ],
  ["ns.wait.p50 * 2 > 3", "a value from 2 to Infinity with 3"],
  ["2 > ns.wait.p50", "ns.wait.p50 is > 1"],
])("%s fails", async (text, message) => {
  expect(await check(text)).toMatchObject({ code: 1, stdout: expect.stringContaining(message) });
});

test.each([
  ["ns.failed/ns.rows < 1%", "spaces around"],
  ["ns.failed /ns.rows < 0.01", "spaces around"],
  ["ns.failed / < 1", '"<" is not expected, after "/"'],
  ["(ns.failed < 1", "is not expected"],
  ["ns.failed) < 1", "is not expected"],
  ["ns.failed < 1 +", "ends too early"],
  ["ns.failed < 1,000", "not a decimal number"],
  ["1 < 2", "names no metric"],
  [`${"(".repeat(101)}ns.rows${")".repeat(101)} > 0`, "nesting is over the limit of 100"],
])("%s is a usage error", async (text, message) => {
  expect(await check(text)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test("JSON has the value of each metric", async () => {
  const { stdout } = await check("ns.rows == ns.written + ns.failed", "--format", "json");
  expect(JSON.parse(stdout).expectations).toMatchObject([
    {
      passed: true,
      actual: "300",
      values: { "ns.rows": "300", "ns.written": "297", "ns.failed": "3" },
    },
  ]);
});
