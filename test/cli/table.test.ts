import stringWidth from "string-width";
import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { createMonitoringInfo, Urns } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { userInfo } from "../support/values.js";

const time = (urn, PTRANSFORM, ms) => createMonitoringInfo(urn, ms, { PTRANSFORM });
const committed = [
  time(Urns.START_BUNDLE_MSECS, "Read", 50),
  time(Urns.PROCESS_BUNDLE_MSECS, "Read", 200),
  time(Urns.TOTAL_MSECS, "Parse", 750),
  time(Urns.PROCESS_BUNDLE_MSECS, "Parse", 750),
  time(Urns.TOTAL_MSECS, "Idle", 0),
  createMonitoringInfo(Urns.ELEMENT_COUNT, 12, { PCOLLECTION: "Read.out" }),
  createMonitoringInfo(Urns.ELEMENT_COUNT, 3, { PCOLLECTION: "pc7" }),
  userInfo("sum_int64", "rows", 5, { PTRANSFORM: "Read" }),
];
const stdin = writeMetrics(
  { attempted: [userInfo("sum_int64", "rows", 7, { PTRANSFORM: "Read" })], committed },
  "json",
);
const show = async (...args) => (await cli(["show", "-", ...args], { stdin })).stdout;

test("the table has the user's metrics, then the steps that took time, then the rest", async () => {
  expect((await show()).split("\n")).toEqual([
    "METRIC           COMMITTED",
    "ns.rows in Read  5  [attempted: 7]",
    "",
    "  TIME  SHARE  START  ELEMENTS OUT  STEP",
    "750 ms  75.0%                       Parse",
    "250 ms  25.0%  50 ms            12  Read",
    "--steps lists every step.",
    "",
    "--name lists one of Beam's other metrics: element_count.",
    "",
  ]);
});

test("--steps lists every step, slowest first, and nothing else", async () => {
  expect((await show("--steps")).match(/\S+$/gm)).toEqual(["STEP", "Parse", "Read", "Idle"]);
  const { stdout, stderr } = await cli(["show", "-", "--steps", "--user"], { stdin });
  expect([stdout, stderr]).toEqual(["", expect.stringContaining("no step times")]);
});

test("--side chooses the totals in every format", async () => {
  const attempted = (format) => show("--user", "--side", "attempted", "--format", format);
  expect(await attempted("table")).toBe("METRIC           ATTEMPTED\nns.rows in Read  7\n");
  expect(await attempted("prometheus")).toContain('ns_rows{step="Read"} 7');
  // Read back, the row would otherwise pass for the committed total.
  expect(await attempted("json")).toMatch(/"attempted":"7","uncertain":"uncertain-value"\}/);
});

test.each([
  [["--name", "ns.rows"], ["5"]],
  [["--name", "rows", "--step", "Read"], ["5"]],
  [
    ["--name", "element_count"],
    ["12", "3"],
  ],
  [["--urn", "element_count", "--step", "pc7"], ["3"]],
  [["--step", "Read.out"], ["12"]],
  [["--name", "ns.rows", "--step", "Parse"], []],
])("the filter %j takes names as the table prints them", async (args, values) => {
  expect(JSON.parse(await show(...args, "--format", "json")).map((row) => row.committed)).toEqual(
    values,
  );
});

test.each([40, 80])("a real job's table fits %i columns, and loses nothing", async (columns) => {
  const args = ["show", "test/fixtures/python/capture.binpb"];
  const [narrow, wide] = [await cli(args, { env: { COLUMNS: `${columns}` } }), await cli(args)];
  expect(narrow.stdout.split("\n").filter((line) => stringWidth(line) > columns)).toEqual([]);
  expect(narrow.stdout.replace(/\s/g, "")).toBe(wide.stdout.replace(/\s/g, ""));
});
