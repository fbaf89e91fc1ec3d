import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { cli } from "../support/cli.js";
import { tempFile } from "../support/temp.js";
import { userInfo } from "../support/values.js";

// All samples of both histograms are in the bucket from 10 to 20.
const buckets = { linear: { start: 0, width: 10, numBuckets: 3 } };
const METRICS = [
  userInfo("explicit_histogram", "listed", { bounds: [10, 20, 30], counts: [0, 10, 0, 0] }),
  userInfo("histogram_int64", "beams", { buckets, counts: [0, 10, 0], count: 10 }),
  userInfo("sum_int64", "limit", 18),
];

async function check(text) {
  const file = tempFile(writeMetrics(METRICS, "json"));
  const { code, stdout } = await cli(["validate", file, "--state", "DONE", "--expect", text]);
  return { passed: code === 0, certain: !stdout.includes("unknown-check"), stdout };
}

const COMPARISONS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
};

test.each([
  ["listed", [10.001, 15, 19.999, 20]],
  ["beams", [10, 10.001, 15, 19.999]],
])("a check of %s is certain exactly if all its possible values agree", async (name, possible) => {
  for (const field of ["p0", "p50", "p100"])
    for (const [operator, holds] of Object.entries(COMPARISONS))
      for (const limit of [5, 10, 15, 20, 25]) {
        const metric = `ns.${name}.${field}`;
        for (const [text, verdicts] of [
          [`${metric} ${operator} ${limit}`, possible.map((value) => holds(value, limit))],
          [`${limit} ${operator} ${metric}`, possible.map((value) => holds(limit, value))],
        ]) {
          const expected =
            new Set(verdicts).size === 1
              ? { certain: true, passed: verdicts[0] }
              : { certain: false, passed: false };
          expect(await check(text), text).toMatchObject(expected);
        }
      }
});

test.each([
  ["ns.listed.p50 < 20", "<= or >"],
  ["ns.beams.p50 > 10", "< or >="],
  ["ns.listed.p50 + 0 < 18", "<= or >"],
  ["ns.listed.p50 < ns.limit", "<= or >"],
  ["ns.listed.p50 < ns.listed.p90", "<= or >"],
])("%s is unknown, and advises %s", async (text, operators) => {
  expect(await check(text)).toMatchObject({
    passed: false,
    certain: false,
    stdout: expect.stringContaining(`using ${operators}.`),
  });
});
