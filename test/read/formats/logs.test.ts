import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { writeMetrics } from "../../../src/entries/formats.js";
import { MonitoringInfo } from "../../../src/index.js";
import { bare, rows, totals } from "../../support/logs.js";
import { codes } from "../../support/values.js";

const sizes = (count, sum, min, max) => ({ count, sum, min, max });
const both = (value) => [value, value];
const PYTHON = { element_count: both(7n), "ns.rows": both(3n), "ns.other": both(5n) };

test.each([
  [
    "flink-console.log",
    { "read.clean rows": [250_000n, undefined], "init.clean rows": [4n, undefined] },
  ],
  [
    "python-flink.log",
    {
      element_count: [5n, undefined],
      sampled_byte_size: [sizes(5n, 70n, 10n, 18n), undefined],
      "ptransform_execution_time:total_msecs": [200n, undefined],
    },
  ],
  ["escaped.txt", { "Clicks.dropped": [168_000n, undefined] }],
  ["go.log", { element_count: both(300n), sampled_byte_size: both(sizes(2n, 30n, 10n, 20n)) }],
  ["python-logged.txt", PYTHON],
  ["python-list.txt", PYTHON],
  ["records-on-own-lines.json", { "orders.rows": [7n, 5n] }],
  [
    "progress-then-final.jsonl",
    { "orders.rows": both(30n) },
    [{ code: "repeated-report", severity: "warning", line: 2 }],
  ],
])("%s is read", async (name, values, findings = []) => {
  const actual = await totals(readFileSync(`test/fixtures/captures/${name}`));
  expect(actual.values).toEqual(values);
  expect(actual.findings).toMatchObject(findings);
});

const json = (value, name?) => JSON.stringify(MonitoringInfo.toJSON(rows(value, name)));
const job = (value) => `{"metrics": {"attempted": [${json(value)}]}}`;

describe("nothing is skipped silently", () => {
  test.each([
    [
      "a misspelt side",
      `{"attempted": [${json(1)}], "commited": [${json(1)}]}`,
      [1n, undefined],
      { code: "unread-metric", line: 1 },
    ],
    [
      "an unclosed comment",
      `${bare([rows(1)])}/* note\n${bare([rows(2)])}`,
      undefined,
      { code: "bad-syntax", line: 7 },
    ],
    [
      "a Python dictionary",
      `${json(1)}\nINFO ${json(2).replaceAll('"', "'")}`,
      both(1n),
      { code: "unread-metric", line: 2 },
    ],
    [
      "a truncated body of the HTTP sink",
      'POST {"counters":[{"attempted":9,"name":{"na',
      undefined,
      { code: "bad-syntax", line: 1 },
    ],
    [
      "Dataflow's YAML behind a prefix",
      `${json(1)}\nINFO   origin: user`,
      both(1n),
      { code: "unread-metric", line: 2 },
    ],
    [
      "a record in five nested strings",
      [1, 2, 3, 4, 5].reduce((message) => JSON.stringify({ message }), json(1)),
      undefined,
      { code: "unread-metric", line: 1 },
    ],
    [
      "a truncated document",
      `INFO {"attempted": [\n${json(1)},\n${json(2).slice(0, 60)}`,
      [1n, undefined],
      { code: "bad-syntax", line: 3 },
    ],
    [
      "a document that lost its start",
      `"attempted": [\n${json(1)}]}`,
      both(1n),
      { code: "unread-metric", line: 1 },
    ],
    [
      "a list whose name is in a damaged log record",
      `{"log":attempted {\\n"}\n${JSON.stringify({ log: bare([rows(1)]) })}`,
      both(1n),
      { code: "unread-metric", line: 2 },
    ],
    [
      "a list whose name follows a stray bracket",
      `INFO options {\nINFO attempted\nWARN "slow" {\n${bare([rows(1)])}`,
      both(1n),
      { code: "unread-metric", line: 4 },
    ],
    [
      "a damaged record in a list",
      `{"attempted": [${json(1)}, {"urn": oops}, ${json(2)}]}`,
      [3n, undefined],
      { code: "bad-syntax", line: 1 },
    ],
  ])("%s has a finding with its line", async (_, content, value, finding) => {
    const { values, findings } = await totals(content);
    expect(findings).toMatchObject([finding]);
    if (value) expect(values["ns.rows"]).toEqual(value);
  });

  test.each([
    ["an unknown wrapper", `{"result": {"items": [${json(1)}]}}`],
    ["an unknown wrapper in protobuf text", `wrapper {\n${writeMetrics([rows(1)], "text")}}`],
    [
      "a file with a record in a comment",
      `# ${bare([rows(5)]).replaceAll("\n", " ")}\n${bare([rows(1)])}`,
    ],
    [
      "a log that mentions a URN, and has Beam's other messages",
      `WARN unknown beam:metric:user:x:v1\nspec { urn: "beam:transform:pardo:v1" payload: "x" }\n{"urn": "beam:coder:kv:v1", "payload": ""}\nINFO {"attempted": 3}\n${json(1)}`,
    ],
    ["a log in Latin-1", Buffer.from(`INFO caf\xe9\n${json(1)}`, "latin1")],
  ])("the one record in %s is read", async (_, content) => {
    expect(await totals(content)).toEqual({ values: { "ns.rows": both(1n) }, findings: [] });
  });
});

test("of several snapshots in a log the last is used, with a warning only if they differ", async () => {
  const log = (...values) => values.map((value) => `INFO totals: ${job(value)}\n`).join("");
  expect(await totals(log(5, 5, 5))).toEqual({
    values: { "ns.rows": [5n, undefined] },
    findings: [],
  });
  const { values, findings } = await totals(log(1, 5, 5));
  expect([values["ns.rows"][0], findings]).toMatchObject([
    5n,
    [{ code: "repeated-report", line: 3, message: expect.stringContaining("from line 1 on") }],
  ]);
  const text = (value) =>
    `INFO totals: ${writeMetrics({ attempted: [rows(value), rows(0, "b")], committed: [rows(value)] }, "text")}`;
  expect((await totals(text(1) + text(5))).values["ns.rows"]).toEqual(both(5n));
  expect((await totals(`${job(1)}\n${job(5)}`)).values["ns.rows"][0]).toBe(6n);
});

test("of progress reports alone, the last is used", async () => {
  const progress = (value) => `{"processBundleProgress": {"monitoringInfos": [${json(value)}]}}\n`;
  expect(await totals(progress(10))).toEqual({
    values: { "ns.rows": [10n, undefined] },
    findings: [],
  });
  const { values, findings } = await totals(progress(10) + progress(20));
  expect([values["ns.rows"][0], codes(findings)]).toEqual([20n, ["repeated-report"]]);
});
