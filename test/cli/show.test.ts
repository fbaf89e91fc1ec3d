import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { createMonitoringInfo, Urns } from "../../src/index.js";
import { LINEAR } from "../support/arbitraries.js";
import { cli } from "../support/cli.js";
import { expectedRows, sample, samplePath, SAMPLES } from "../support/samples.js";
import { tempFile } from "../support/temp.js";
import { trie, userInfo } from "../support/values.js";

const show = (metrics, args = [], options = {}) =>
  cli(["show", "-", ...args], { stdin: writeMetrics(metrics, "jsonl"), ...options });

test.each(SAMPLES)("%s gives its expected rows, whatever it is called", async (name) => {
  const { code, stdout, stderr } = await cli([
    "show",
    tempFile(sample(name), "data.txt"),
    "--format",
    "json",
  ]);
  expect([code, JSON.parse(stdout)]).toEqual([0, expectedRows(name)]);
  expect(stderr).toMatch(name.startsWith("older") ? /warning older-format/ : /^$/);
});

test("the table is aligned, with bars and a tree", async () => {
  const same = [
    createMonitoringInfo(Urns.TOTAL_MSECS, 120, { PTRANSFORM: "Read" }),
    userInfo("distribution_int64", "空", { count: 0, sum: 0 }),
    userInfo("histogram_int64", "h", { buckets: LINEAR, counts: [4, 0, 1], count: 6 }),
    userInfo("bounded_trie", "t", trie(9, "a/b", "a/c/*", "d")),
    userInfo("latest_int64", "unset", { timestampMs: 0, value: -1 }),
  ];
  const rows = (value) => userInfo("sum_int64", "rows", value, { AREA: "eu" });
  expect(
    (await show({ attempted: [...same, rows(8)], committed: [...same, rows(5)] })).stdout,
  ).toBe(
    `METRIC                     COMMITTED
ns.h in step               count 6, p50 ~-2.125 (-2.5 to -2), p90 >= -1.5, p99 >= -1.5
    [-2.5, -2) ████████████████████████ 4
    [-1.5, -1) ██████ 1
      outliers ██████ 1
ns.rows {AREA=eu} in step  5  [attempted: 8]
ns.t in step               3 paths, 1 truncated
    ├─ a
    │  ├─ b
    │  └─ c …
    └─ d
ns.unset in step           not set
ns.空 in step              count 0

  TIME   SHARE  STEP
120 ms  100.0%  Read
`,
  );
});

test.each([
  [["--step", "Read"], 2],
  [["--user"], 5],
  [["--namespace", "orders", "--name", "items"], 1],
  [["--urn", Urns.ELEMENT_COUNT], 1],
  [["--label", "NAMESPACE=orders", "--label", "NAME=bytes"], 1],
  [["--step", "Pars"], 0],
])("the filter %j leaves %i rows", async (filter, count) => {
  const { stdout, stderr } = await cli([
    "show",
    samplePath("infos.json"),
    "--format",
    "json",
    ...filter,
  ]);
  expect([JSON.parse(stdout).length, stderr.includes("No metric matches")]).toEqual([
    count,
    count === 0,
  ]);
});

test("rows merge over the labels that are left out", async () => {
  const infos = [
    ["a", "eu"],
    ["b", "eu"],
    ["b", "us"],
  ].map(([PTRANSFORM, AREA]) => userInfo("sum_int64", "n", 1, { PTRANSFORM, AREA }));
  const values = async (...args) =>
    JSON.parse((await show(infos, ["--format", "json", ...args])).stdout).map(
      (row) => row.committed,
    );
  expect([await values("--group-by", "AREA"), await values("--total")]).toEqual([
    ["2", "1"],
    ["3"],
  ]);
});

test("CSV holds no formula, and numbers stay numbers", async () => {
  const infos = [
    userInfo("sum_int64", "a,b", -3, { PTRANSFORM: "=1+1", NAMESPACE: "@x" }),
    userInfo("sum_double", "d", -Infinity),
  ];
  const [heading, ...lines] = (await show(infos, ["--format", "csv"])).stdout.trimEnd().split("\n");
  expect(heading).toBe("step,metric,type,attempted,committed,urn,labels");
  expect(lines[0]).toMatch(/^step,ns.d,sum_double,'-Infinity,'-Infinity,/);
  expect(lines[1]).toBe(
    `'=1+1,"'@x.a,b",sum_int64,-3,-3,${Urns.USER_SUM_INT64},"{""NAME"":""a,b"",""NAMESPACE"":""@x"",""PTRANSFORM"":""=1+1""}"`,
  );
});

test.each(["table", "json", "csv"])(
  "users' text cannot act on the terminal as %s",
  async (format) => {
    const text = "\x1b[2J\x9b\r\u202e\x07";
    const infos = [
      userInfo("set_string", text, [text], { PTRANSFORM: text, [text]: text }),
      userInfo("bounded_trie", "t", { paths: [{ segments: [text] }] }),
    ];
    const { stdout, stderr } = await show(
      [...infos, { ...infos[0], type: "" }],
      ["--format", format],
    );
    for (const output of [stdout, stderr]) {
      expect(output).toContain("\\u001b[2J\\u009b");
      expect(output.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
    }
  },
);

test.each([
  [true, { TERM: "xterm" }, true],
  [true, { TERM: "xterm", NO_COLOR: "1" }, false],
  [true, { TERM: "dumb" }, false],
  [false, { TERM: "xterm" }, false],
])("on a terminal: %s, with %j, colour: %s", async (tty, env, coloured) => {
  const { stdout } = await show([userInfo("sum_int64", "n", 1)], [], { tty, env });
  expect(stdout.includes("\x1b[")).toBe(coloured);
});

test("a bad record is named on standard error, the rest are shown, and the exit code is 1", async () => {
  const good = userInfo("sum_int64", "n", 1);
  const { code, stdout, stderr } = await show([
    good,
    { ...good, payload: Uint8Array.of(255) },
    good,
  ]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/ns.n in step +2 +\[not certain\]\n/)]);
  expect(stderr).toMatch(/^<stdin>:2 error bad-payload: "ns.n"/);
});

test("a closed pipe is no error", async () => {
  const file = tempFile(
    writeMetrics(
      Array.from({ length: 5_000 }, (_, i) => userInfo("sum_int64", `${i}`, i)),
      "delimited",
    ),
  );
  const child = spawn(process.execPath, ["dist/cli/bin.js", "show", file, "--format", "json"]);
  child.stdout.once("data", () => child.stdout.destroy());
  const [stderr, [code]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
  expect([code, stderr]).toEqual([0, []]);
});

test.each([
  [["--name", "orders.itmes"], 'Did you mean "orders.items"?'],
  [["--group-by", "step"], 'Did you mean "PTRANSFORM"?'],
  [["specs/beam.yaml"], "put --spec before it"],
  [["localhost:8099"], "write --job-endpoint localhost:8099"],
])("%j gets the advice %j", async (args, advice) => {
  expect((await cli(["show", samplePath("infos.json"), ...args])).stderr).toContain(advice);
});
