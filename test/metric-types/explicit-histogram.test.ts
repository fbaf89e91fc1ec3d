import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { toPrometheus } from "../../src/entries/sinks.js";
import { toGraphite } from "../../src/export/sinks/graphite.js";
import { decodeValue, percentile } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { rowsOf } from "../support/rows.js";
import { tempFile } from "../support/temp.js";
import { codes, mergeInfos, userInfo } from "../support/values.js";

const wait = (counts, bounds = [0.005, 0.025, 2.5]) =>
  userInfo("explicit_histogram", "wait", { bounds, counts });
const saved = (counts) => tempFile(writeMetrics([wait(counts)], "json"));
const SAMPLES = [10, 80, 5, 5];

test("neither its URN nor its type is one of Beam's", () => {
  expect(wait(SAMPLES)).toMatchObject({
    urn: "beam_metrics:metric:user:explicit_histogram:v1",
    type: "beam_metrics:metrics:explicit_histogram:v1",
  });
});

test("percentiles interpolate inside their bucket, and are infinite above the last bound", () => {
  const [p5, p50, p99] = [5, 50, 99].map((p) => percentile(decodeValue(wait(SAMPLES)), p));
  expect([p5, p99]).toEqual([0.0025, Infinity]);
  expect(p50).toBeCloseTo(0.015, 12);
});

test.each([
  [99.9, 40_959, 41],
  [99.4, 20_874, 126],
  [1.1, 33, 2_967],
])("p%d of %d samples in a bucket and %d above it is that bucket's bound", (p, inside, above) => {
  expect(percentile(decodeValue(wait([0, inside, 0], [0.3, 0.9])), 100)).toBe(0.9);
  expect(percentile(decodeValue(wait([0, inside, above], [0.3, 0.9])), p)).toBe(0.9);
  const buckets = { linear: { start: 0, width: 10, numBuckets: 1 } };
  expect(percentile({ buckets, counts: [BigInt(inside)], count: BigInt(inside + above) }, p)).toBe(
    10,
  );
});

test("only equal bounds merge", () => {
  expect(codes(mergeInfos([wait(SAMPLES), wait([1, 1], [1])]).findings)).toEqual([
    "merge-conflict",
  ]);
});

test("the table, the page and compare show a percentile's bucket, or only its bound", async () => {
  const file = saved(SAMPLES);
  expect((await cli(["show", file])).stdout).toMatch(
    /p50 ~0.015 \(0.005 to 0.025\), p90 .*, p99 > 2.5\n/,
  );
  expect((await cli(["show", file, "--format", "html"])).stdout).toContain("p99 &#62; 2.5");
  expect((await cli(["compare", saved([9, 0, 0, 0]), file])).stdout).toMatch(
    /p99 +<= 0.005 +> 2.5 +changed/,
  );
});

test.each([
  ["p50 < 0.02", 1, "estimate is ~0.015 (0.005 to 0.025)"],
  ["p99 > 2.5", 0, "> 2.5"],
  ["p99 < 100", 1, "> 2.5"],
  ["p99 > 3", 1, "> 2.5"],
  ["p5 <= 0.005", 0, "<= 0.005"],
  ["p5 < 0.004", 1, "<= 0.005"],
])("the expectation %s exits with %i", async (check, code, message) => {
  const result = await cli([
    "validate",
    saved(SAMPLES),
    "--strict",
    "--state",
    "DONE",
    "--expect",
    `ns.wait.${check}`,
  ]);
  expect([result.code, result.stdout]).toEqual([code, expect.stringContaining(message)]);
});

test("sinks give each bound as it was written", () => {
  const rows = rowsOf(wait(SAMPLES));
  expect(toPrometheus(rows).match(/le=.*/g)).toEqual([
    'le="0.005"} 10',
    'le="0.025"} 90',
    'le="2.5"} 95',
    'le="+Inf"} 100',
  ]);
  expect(toGraphite(rows)).toMatch(/up_to_0_025\S* 80 [^]*above_2_5\S* 5 /);
});
