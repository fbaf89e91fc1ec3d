// Where one list, poll or label ends in a log decides whether records are added, and to which side.
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { expect, test } from "vitest";
import { readMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { Aggregator, MonitoringInfo } from "../../../src/index.js";
import { bare, rows } from "../../support/logs.js";
import { codes } from "../../support/values.js";

const json = (value, name?) => MonitoringInfo.toJSON(rows(value, name));
const quoted = JSON.stringify;
const poll = (value) =>
  writeMetrics({ attempted: [rows(value), rows(1, "other")], committed: [] }, "text");
/** A record as Python prints it, and as Go does. */
const record = (value, name?) => bare([rows(value, name)]);
const oneLine = (value, name?) =>
  record(value, name)
    .replace(/\s*\n\s*/g, " ")
    .trim();
const stamped = (text) => text.replace(/^(?=.)/gm, "2026-03-05T09:00:01Z ");
const bothSides = (write) => write("Attempted", 7) + write("Committed", 5);

async function read(content) {
  const results = await readMetrics(Buffer.from(content));
  const [row] = Aggregator.fromMetricResults(results).query({ name: "rows", groupBy: [] });
  return { attempted: row?.attempted, committed: row?.committed, codes: codes(results.findings) };
}

test.each([
  [
    "logfmt",
    `level=INFO attempted=${quoted(`[${oneLine(7)}]`)} committed=${quoted(`[${oneLine(5)}]`)}`,
  ],
  ["fields of a JSON log", quoted({ attempted: `[${oneLine(7)}]`, committed: `[${oneLine(5)}]` })],
  ["a list of strings", bothSides((side, n) => `INFO ${side}: ${quoted([record(n)])}\n`)],
  [
    "a Python list of JSON strings",
    bothSides((side, n) => `INFO ${side}: ['${quoted(json(1, "other"))}', '${quoted(json(n))}']\n`),
  ],
  [
    "a list that another logger interrupts",
    bothSides(
      (side, n) => `INFO ${side}: [${record(1, "other")}INFO "GET /" 200\n, ${record(n)}]\n`,
    ),
  ],
  ["a label like a field's name", bothSides((side, n) => `${side.toLowerCase()}: ${record(n)}\n`)],
  ["indented JSON", bothSides((side, n) => `INFO ${side} metrics: ${quoted(json(n), null, 2)}\n`)],
  [
    "indented JSON with its own lists",
    `INFO Job metrics: ${quoted({ attempted: [json(7)], committed: [json(5)] }, null, 2)}`,
  ],
])("records count for the side that is named: %s", async (_, log) => {
  expect(await read(log)).toEqual({ attempted: 7n, committed: 5n, codes: [] });
});

test("a label does not reach the records of a later log message", async () => {
  const log = `INFO:root:committed: ${record(1, "other")}\nINFO:root:Worker reported ${record(7)}`;
  for (const form of [log, stamped(log)])
    expect(await read(form)).toEqual({ attempted: 7n, committed: 7n, codes: [] });
});

test("records of several lines under two headings are reported as added together", async () => {
  const log = bothSides((side, n) => `INFO:root:${side} metrics:\nINFO:root:${record(n)}`);
  for (const form of [log, stamped(log)])
    expect((await read(form)).codes).toEqual(["possible-duplicate"]);
});

test.each([
  ["messages with a time on each line", stamped(`INFO Poll: ${poll(3)}INFO Poll: ${poll(7)}`)],
  ["messages of a JSON log", [3, 7].map((n) => quoted({ message: poll(n) })).join("\n")],
  ["a blank line", `Starting the job.\n${poll(3)}\n${poll(7)}`],
  ["a comment", `Starting the job.\n# first\n${poll(3)}# second\n${poll(7)}`],
  [
    "a JSON log and a plain log",
    `${quoted({ msg: poll(3).replaceAll("\n", " ") })}\nINFO ${poll(7)}`,
  ],
])("the last of two polls with no committed values counts: %s", async (_, log) => {
  expect(await read(log)).toMatchObject({ attempted: 7n, codes: ["repeated-report"] });
});

const sorted = (value) => quoted(Object.fromEntries(Object.entries(json(value)).sort()));

test.each([
  ["a printed list, after a record", `INFO Attempted metrics: [${record(7)}`],
  ["a printed list, by its logger", `INFO [${oneLine(7)}... (truncated)\nINFO Done.`],
  [
    "a printed list, before the next",
    `INFO attempted=[${oneLine(7)}\nINFO committed=[${oneLine(5)}]`,
  ],
  ["a JSON line that begins with labels", `${sorted(7)}\n${sorted(5).slice(0, 20)}`],
  ["the last poll", `INFO ${quoted({ metrics: { attempted: [json(7)] } })}\nINFO {"metrics":{"att`],
])("a cut is an error: %s", async (_, log) => {
  expect(await read(log)).toMatchObject({ attempted: 7n, codes: ["bad-syntax"] });
});

test("another logger's line that ends in a number is no item of a JSON array", async () => {
  const document = quoted({ attempted: [json(1, "other"), json(7)] }, null, 2);
  const log = `INFO Result ${document.replace("},\n    {", "},\nINFO retry 3\n    {")}`;
  expect(await read(log)).toMatchObject({ attempted: 7n, codes: [] });
});

test("binary totals that were joined are reported as added together", async () => {
  const lists = writeMetrics({ attempted: [rows(7)], committed: [rows(5)] }, "binary");
  const response = new BinaryWriter().tag(1, WireType.LengthDelimited).bytes(lists).finish();
  for (const message of [response, lists]) {
    expect(await read(message)).toEqual({ attempted: 7n, committed: 5n, codes: [] });
    expect((await read(Buffer.concat([message, message]))).codes).toEqual(["possible-duplicate"]);
  }
});
