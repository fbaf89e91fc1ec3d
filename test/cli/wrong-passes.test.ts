// Inputs on which a check must not pass, because the true value may be another.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { Types } from "../../src/index.js";
import { Splitter } from "../../src/monitoring-info/portable/split.js";
import { toHttpBody } from "../../src/export/sinks/http-body.js";
import { cli } from "../support/cli.js";
import { startJobServer } from "../support/job-server.js";
import { rowsOf } from "../support/rows.js";
import { tempFile } from "../support/temp.js";
import { userInfo } from "../support/values.js";

const SPEC = `metrics:
  rejected_rows: { namespace: ns, type: counter, required_labels: [REASON] }
  parse_errors: { namespace: ns, type: counter }
  rows: { namespace: ns, type: counter }
  failed_orders: { namespace: ns, type: counter }
  lost_money: { namespace: ns, type: sum_double }
  "{APP}/valid": { namespace: ns, type: counter }
`;
const sum = (name, value, labels?) => userInfo("sum_int64", name, value, labels);
const ROWS = sum("rows", 9);
const json = (infos) => writeMetrics(infos, "json");
const check = (expectation, stdin, ...flags) =>
  cli(
    [
      "validate",
      "-",
      "--spec",
      tempFile(SPEC),
      "--state",
      "DONE",
      "--format",
      "json",
      "--expect",
      expectation,
      ...flags,
    ],
    { stdin },
  ).then(({ code, stdout }) => ({
    code,
    ...JSON.parse(stdout),
    ...JSON.parse(stdout).expectations[0],
  }));
const failure = (text) => ({ code: 1, passed: false, message: expect.stringContaining(text) });
const doubted = (code) => ({
  ...failure("the total may be wrong"),
  findings: expect.arrayContaining([expect.objectContaining({ code })]),
});

/** A sum of doubles as the counters of the portable encoding. */
function moneyParts(value) {
  const splitter = new Splitter(userInfo("sum_double", "lost_money", value), {}, "step");
  return splitter
    .split(value, expect.unreachable)
    .map(([header, payload]) => ({ ...header, payload }));
}

describe("an absent counter", () => {
  test.each([
    ["rejected_rows", "rejected"],
    ["rejected_rows", "rowsRejected"],
    ["rejected_rows", "num_rejects"],
    ["rejected_rows", "rejetced_rows"],
    ["parse_errors", "errors"],
    ["parse_errors", "json_parse_errors"],
  ])("%s is not 0 beside the undeclared %s", async (declared, name) => {
    expect(await check(`ns.${declared} == 0`, json([sum(name, 3)]))).toMatchObject(
      failure(`"ns.${name}"`),
    );
  });

  test("is not 0 beside its name in another namespace", async () => {
    const other = sum("parse_errors", 3, { NAMESPACE: "__main__.Parse" });
    expect(await check("ns.parse_errors == 0", json([ROWS, other]))).toMatchObject(
      failure("__main__.Parse"),
    );
  });

  test("is 0 beside another metric of its namespace only if the spec ignores that", async () => {
    const input = json([ROWS, sum("retries", 5)]);
    expect(await check("ns.parse_errors == 0", input)).toMatchObject(failure('"ns.retries"'));
    const ignoring = ["--spec", tempFile("ignore: [ns.retries]\nmetrics: {}")];
    expect(await check("ns.parse_errors == 0", input, ...ignoring)).toMatchObject({
      code: 0,
      warnings: 0,
    });
  });

  test.each([
    [{ REASON: "bad_csv", RESAON: "http_500" }, "RESAON"],
    [{ REASON: "bad_csv", CAUSE: "http_500" }, "CAUSE"],
    [{ REASON: "HTTP-500" }, "HTTP-500"],
  ])("is not 0 for a value that was recorded as %j", async (labels, text) => {
    const input = json([sum("rejected_rows", 3, labels)]);
    expect(await check("ns.rejected_rows{REASON=http_500} == 0", input)).toMatchObject(
      failure(text),
    );
  });

  test("is 0 for a value beside other values", async () => {
    const input = json([sum("rejected_rows", 3, { REASON: "http_503" })]);
    expect(await check("ns.rejected_rows{REASON=http_500} == 0", input)).toMatchObject({ code: 0 });
  });

  test("is not 0 in saved rows whose names are still encoded", async () => {
    const { urn, type, labels } = sum("rejected_rows*REASON:negative;@bm1:sum_int64;", 1);
    const result = await check(
      "ns.rejected_rows == 0",
      JSON.stringify([{ urn, type, labels, committed: "25" }]),
    );
    expect(result).toMatchObject(failure("encoded part"));
    expect(result.findings[1]).toMatchObject({ code: "encoded-name", severity: "warning" });
  });

  test("is not 0 if a part of its only side is missing", async () => {
    const [whole, damaged] = [moneyParts(12.5), moneyParts(12.5).slice(1)];
    const onlyAttempted = json({ attempted: [ROWS, ...damaged], committed: [] });
    expect(await check("ns.lost_money == 0", onlyAttempted)).toMatchObject(doubted("bad-parts"));
    // Prism's attempted values are like this in a healthy job.
    const both = json({ attempted: damaged, committed: whole });
    expect(await check("ns.lost_money == 12.5", both, "--strict")).toMatchObject({ code: 0 });
    expect(await check("ns.lost_money > 0", both, "--side", "attempted")).toMatchObject(
      doubted("bad-parts"),
    );
  });

  test("is not 0 if its name is a pattern, which check warns about", async () => {
    expect(await check('"ns.{APP}/valid" == 0', json([sum("shop/valid", 1)]))).toMatchObject(
      failure("looks like a pattern"),
    );
    expect((await cli(["check", tempFile(SPEC)])).stdout).toMatch(/:7:3 warning literal-name/);
  });

  test("is not 0 if one of the files is empty", async () => {
    expect(await check("ns.parse_errors == 0", json([ROWS]), tempFile(""))).toMatchObject(
      failure("holds no metrics"),
    );
  });
});

describe("a warning that the total may be wrong fails an expectation that would hold", () => {
  const row = (step) => ({
    urn: ROWS.urn,
    type: ROWS.type,
    labels: ROWS.labels,
    step,
    committed: "1",
  });
  const poll = `INFO attempted: [${writeMetrics([ROWS], "jsonl").trim()}]\n`;
  const dataflow = (name, value) => ({
    name: { origin: "user", name, context: { namespace: "ns", step: "s" } },
    ...value,
  });
  test.each([
    [
      "capped",
      "ns.ids.size > 0",
      json([userInfo("set_string", "ids", ["aa", "bb", "cc"])]),
      ["--limit", "stringSetLength=1"],
    ],
    [
      "unread-metric",
      "ns.rows > 0",
      JSON.stringify({
        metrics: [dataflow("rows", { scalar: 1 }), dataflow("rows", { trie: {} })],
      }),
      [],
    ],
    ["possible-duplicate", "ns.rows > 0", poll + poll, []],
    ["conflicting-declaration", "ns.rows > 0", JSON.stringify([row("A"), row("B")]), []],
  ])("%s", async (code, expectation, input, flags) => {
    const result = await check(expectation, input, ...flags);
    expect(result).toMatchObject(doubted(code));
    expect(result.findings.find((finding) => finding.code === code).severity).toBe("warning");
  });
});

test("an expectation that fails on a job's output never passes without a finding once that is damaged", async () => {
  const mistyped = (text) =>
    fc.tuple(fc.nat(text.length - 2), fc.nat(4)).map(([at, how]) => {
      const [head, a, b, tail] = [text.slice(0, at), text[at], text[at + 1], text.slice(at + 2)];
      const cased = text === text.toLowerCase() ? text.toUpperCase() : text.toLowerCase();
      return [
        head + b + a + tail,
        head + b + tail,
        head + a + a + b + tail,
        `${head}x${b}${tail}`,
        cased,
      ][how];
    });
  const relabel = (change) => (infos) =>
    infos.map((info) => ({ ...info, labels: change({ ...info.labels }) }));
  const rename = (from) =>
    fc
      .oneof(
        mistyped(from),
        fc.constantFrom(
          `${from}_total`,
          `num_${from}`,
          from.split("_").reverse().join("_"),
          `${from}_v2`,
        ),
      )
      .map((to) => relabel((labels) => ({ ...labels, NAME: labels.NAME.replace(from, to) })));
  const damage = fc.oneof(
    ...["rejected_rows", "parse_errors", "lost_money"].map(rename),
    mistyped("REASON").map((key) =>
      relabel(({ REASON, ...rest }) =>
        REASON ? { ...rest, REASON: "other", [key]: REASON } : rest,
      ),
    ),
    mistyped("timeout").map((value) =>
      relabel((labels) => (labels.REASON === "timeout" ? { ...labels, REASON: value } : labels)),
    ),
    fc.nat(2).map((at) => (infos) => infos.filter((_, index) => index !== at)),
    fc.double({ min: 0, max: 0.99, noNaN: true }),
  );
  const expectations = [
    "ns.rejected_rows == 0",
    "ns.rejected_rows{REASON=timeout} == 0",
    "ns.parse_errors / ns.rows < 1%",
    "ns.lost_money < 12",
    "ns.rows >= ns.rejected_rows + ns.parse_errors",
  ].flatMap((text) => ["--expect", text]);
  const spec = tempFile(SPEC);
  const run = async (stdin) =>
    JSON.parse(
      (
        await cli(
          ["validate", "-", "--spec", spec, "--state", "DONE", "--format", "json", ...expectations],
          { stdin },
        )
      ).stdout,
    );
  const infos = [
    ...moneyParts(12.5),
    ROWS,
    sum("rejected_rows", 5, { REASON: "timeout" }),
    sum("rejected_rows", 1, { REASON: "schema" }),
    sum("parse_errors", 4),
  ];
  expect((await run(json(infos))).expectations.filter(({ passed }) => passed)).toEqual([]);
  await fc.assert(
    fc.asyncProperty(damage, fc.boolean(), async (change, onlyAttempted) => {
      const save = (list) => json({ attempted: list, committed: onlyAttempted ? [] : list });
      const text =
        typeof change === "number"
          ? save(infos).slice(0, change * save(infos).length)
          : save(change(infos));
      const { expectations, findings } = await run(text);
      const silent = findings.every(
        ({ code }) => code === "failed-check" || code === "unknown-check",
      );
      expect(expectations.filter(({ passed }) => passed && silent)).toEqual([]);
    }),
    { numRuns: 200 },
  );
});

test("compare takes a step that commits nothing for 0, also under a filter", async () => {
  const inB = sum("rows", 900, { PTRANSFORM: "B" });
  const files = [[ROWS, inB], [ROWS]].map((committed) =>
    tempFile(json({ attempted: [ROWS, inB], committed })),
  );
  for (const filter of [[], ["--step", "B"]])
    expect((await cli(["compare", ...files, ...filter])).stdout).toMatch(
      /ns.rows in B +900 +0 +-900/,
    );
});

test("a finished job whose server has no metrics has a finding", async () => {
  const { endpoint } = await startJobServer({ getJobMetrics: () => ({}) });
  expect(await cli(["show", "--job-endpoint", endpoint, "--strict"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/no-metrics.*gcloud beta.*Results.save/),
  });
});

describe("damaged attempted parts without a committed value", () => {
  const damaged = (labels) =>
    moneyParts(12.5)
      .slice(1)
      .map((part) => ({ ...part, labels: { ...part.labels, ...labels } }));
  const committed = [userInfo("sum_double", "lost_money", 0, { PTRANSFORM: "Other" }), ROWS];

  const IN_STEP = "ns.lost_money{PTRANSFORM=step} == 0";

  test.each([
    ["another step has committed", damaged({})],
    [
      "a series with the same damage has committed",
      [...damaged({ PTRANSFORM: "Other" }), ...damaged({})],
    ],
  ])("leave only what was tried in doubt if %s, also once saved", async (_, attempted) => {
    const input = json({ attempted: [...attempted, ROWS], committed });
    const saved = (await cli(["show", "-", "--format", "run"], { stdin: input })).stdout;
    for (const [text, code] of [
      [input, "bad-parts"],
      [saved, "dropped-updates"],
    ]) {
      expect(await check(IN_STEP, text, "--side", "attempted")).toMatchObject(doubted(code));
      expect(await check(IN_STEP, text)).toMatchObject({ code: 0 });
    }
  });

  test("fail a check of a metric that has no other series, and may be process-wide", async () => {
    const input = json({ attempted: damaged({ PTRANSFORM: "(process)" }), committed: [ROWS] });
    expect(await check("ns.lost_money == 0", input)).toMatchObject(doubted("bad-parts"));
  });

  test("fail a check, although another file has a committed value of their series", async () => {
    const finished = tempFile(json([userInfo("sum_double", "lost_money", 0)]));
    const input = json({ attempted: damaged({}), committed: [] });
    expect(await check("ns.lost_money == 0", input, finished)).toMatchObject(doubted("bad-parts"));
  });
});

test("a finding counts for each of two metrics whose long names begin alike", async () => {
  const names = ["read", "written"].map((end) => `${"long_".repeat(40)}${end}`);
  const input = json(
    names.flatMap((name) => [sum(name, 2n), { ...sum(name, 9n), payload: Uint8Array.of(0x80) }]),
  );
  for (const name of names)
    expect(await check(`ns.${name} < 5`, input)).toMatchObject(doubted("bad-payload"));
});

test.each(["acme:metric:rows:dropped:v1", "acme:metric:dropped:v2"])(
  "the counter %s is not 0 in a body of the HTTP sink that has it under another name",
  async (urn) => {
    const spec = tempFile(`metrics:\n  DROPPED: { urn: "${urn}", type: sum_int64 }\n`);
    const row = { urn, type: Types.SUM_INT64, labels: {}, attempted: 3n, committed: 3n };
    const body = toHttpBody([row, ...rowsOf(ROWS)]);
    expect(await check("DROPPED == 0", body, "--spec", spec)).toMatchObject(
      failure("the undeclared metric"),
    );
  },
);
