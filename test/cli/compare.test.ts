import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { createMonitoringInfo, Urns } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { tempFile } from "../support/temp.js";
import { userInfo } from "../support/values.js";

/** A run as `show --format json` saves it, whose one step has this id. */
function saved(id, values) {
  const rows = Object.entries(values).map(([NAME, value]) => {
    const [type, committed] = Array.isArray(value) ? value : ["sum_int64", String(value)];
    const labels = { NAME, NAMESPACE: "ns", PTRANSFORM: id };
    const urn = `beam:metric:user:${type}:v1`;
    return { urn, type: `beam:metrics:${type}:v1`, labels, committed, step: "Parse" };
  });
  return tempFile(JSON.stringify(rows), "run.json");
}

const runs = () => [
  saved("e1", {
    rows: 1200,
    failed: 2,
    dropped: 1,
    level: ["latest_int64", { timestampMs: 1000, value: "3" }],
    seen: ["set_string", ["a"]],
    size: ["distribution_int64", { count: "2", sum: "4", min: "1", max: "3" }],
  }),
  saved("e9", {
    rows: 1140,
    failed: 8,
    retries: 3,
    level: ["latest_int64", { timestampMs: 2000, value: "3" }],
    seen: ["set_string", ["b"]],
    size: ["distribution_int64", { count: "2", sum: "6", min: "1", max: "5" }],
  }),
];

test("compare matches steps by name, and lists the largest change first", async () => {
  expect(await cli(["compare", ...runs()])).toEqual({
    code: 0,
    stderr: expect.stringMatching(/^(.* warning partial-input: .*\n)+$/),
    stdout: `METRIC                OLD   NEW  CHANGE
ns.failed in Parse      2     8  +6 (+300%)
ns.size in Parse
  sum                   4     6  +2 (+50%)
  max                   3     5  +2 (+66.7%)
  mean                  2     3  +1 (+50%)
ns.rows in Parse     1200  1140  -60 (-5%)
ns.seen in Parse                 changed
  size                  1     1
ns.retries in Parse     -     3  new
ns.dropped in Parse     1     -  gone
ns.level in Parse       3     3  same
4 changed, 1 new, 1 gone, 1 same
`,
  });
});

test("JSON leaves out the side that a run lacks, and filters apply to both runs", async () => {
  const { stdout } = await cli(["compare", ...runs(), "--format", "json", "--name", "retries"]);
  expect(JSON.parse(stdout)).toEqual([
    {
      urn: "beam:metric:user:sum_int64:v1",
      type: "beam:metrics:sum_int64:v1",
      labels: { NAME: "retries", NAMESPACE: "ns", PTRANSFORM: "Parse" },
      new: "3",
    },
  ]);
});

test("a difference past 2^53 is exact, and a long name wraps to the terminal's width", async () => {
  const name = "n".repeat(70);
  const files = [2n ** 53n, 2n ** 53n + 1n].map((value) => saved("e1", { [name]: value }));
  const { stdout } = await cli(["compare", ...files], { env: { COLUMNS: "60" } });
  expect(stdout).toContain("9007199254740992  9007199254740993  +1 (<0.1%)");
  expect(stdout.split("\n").filter((line) => line.length > 60)).toEqual([]);
});

test("Beam's timings follow the user's metrics, however much they changed", async () => {
  const run = (rows, ms) => {
    const time = createMonitoringInfo(Urns.TOTAL_MSECS, ms, { PTRANSFORM: "step" });
    return tempFile(writeMetrics([userInfo("sum_int64", "rows", rows), time], "json"));
  };
  const { stdout } = await cli(["compare", run(100, 1), run(101, 9)]);
  expect(stdout).toMatch(/^METRIC.*\n.*ns\.rows.*\n\nBEAM'S METRIC.*\n.*\+800%/);
});

test("a run with only attempted values is compared with the other's attempted values", async () => {
  const run = (sides) => {
    const infos = (side) => (side in sides ? [userInfo("sum_int64", "rows", sides[side])] : []);
    const results = { attempted: infos("attempted"), committed: infos("committed") };
    return tempFile(writeMetrics(results, "json"));
  };
  const failed = run({ attempted: 12 });
  expect(await cli(["compare", run({ attempted: 12, committed: 10 }), failed])).toMatchObject({
    stdout: expect.stringMatching(/ 12 +12 +same/),
    stderr: expect.stringContaining("For 1 row, the values are attempted"),
  });
  expect(await cli(["compare", run({ committed: 10 }), failed])).toMatchObject({
    stdout: expect.stringMatching(/ 10 +12 +\+2/),
    stderr: expect.stringContaining("one value is attempted and the other committed"),
  });
});

test("compare exits with 1 if a run cannot be read as metrics", async () => {
  expect((await cli(["compare", runs()[0], tempFile('[{"urn": ')])).code).toBe(1);
});

test("diff on metric files points to compare", async () => {
  expect(await cli(["diff", ...runs()])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("beam-metrics compare OLD NEW"),
  });
});

test("a percentile that differs only by the rounding of its interpolation has not changed", async () => {
  const files = [365, 454].map((count) =>
    tempFile(
      writeMetrics(
        [userInfo("explicit_histogram", "wait", { bounds: [0.02, 0.5], counts: [0, count, 0] })],
        "json",
      ),
    ),
  );
  const { stdout } = await cli(["compare", ...files]);
  expect(stdout).toContain("+89");
  expect(stdout).not.toMatch(/e-1\d/);
});
