// A long list in JSON is read in batches, which must not show in the result.
import { expect, test } from "vitest";
import { readMetrics, streamMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { MonitoringInfo } from "../../../src/index.js";
import { codes, userInfo } from "../../support/values.js";

const read = (text) => readMetrics(Buffer.from(text));
const job = { state: "DONE" } as const;
const infos = Array.from({ length: 4_000 }, (_, at) => userInfo("sum_int64", `é"}],{${at}\\`, at));
const list = infos.map(MonitoringInfo.toJSON);
const lists = { attempted: list, committed: list };
const jsonOf = (records) => JSON.stringify(records.map(MonitoringInfo.toJSON));

test.each([
  ["a run file", { job, ...lists }, job],
  ["a run file with its job last", { ...lists, job }, job],
  ["a reply", { metrics: lists }, undefined],
  ["an array", list, undefined],
])("%s gives every record once", async (_, json, expected) => {
  for (const indent of [0, 2]) {
    const { attempted, committed, ...rest } = await read(JSON.stringify(json, null, indent));
    expect(rest).toEqual({ job: expected, findings: [] });
    expect([jsonOf(attempted), jsonOf(committed)]).toEqual([jsonOf(infos), jsonOf(infos)]);
  }
});

test("a long run that is cut off keeps its whole records, and is never DONE", async () => {
  const text = writeMetrics({ job, attempted: infos, committed: [] }, "json");
  for (const end of [text.length >> 1, text.lastIndexOf("{\n"), text.length - 3]) {
    const start = text.slice(0, end);
    const { job, attempted, findings } = await read(start);
    expect([job.state, attempted.length]).toEqual([
      "UNRECOGNIZED",
      start.match(/^ {4}\}/gm).length,
    ]);
    expect(findings).toMatchObject([{ code: "bad-syntax" }]);
  }
});

test("an array that is cut off just after a batch is an error", async () => {
  const text = `[${JSON.stringify(list[0])},${" ".repeat(300_000)}{"u`;
  expect(codes((await read(text)).findings)).toEqual(["bad-syntax"]);
});

test("damage late in a long run has its line, and costs only its record", async () => {
  const lines = ['{"attempted":[', ...list.map((one) => `${JSON.stringify(one)},`), "{}]}"];
  lines[4_001] = `${JSON.stringify(list[0])}]}`;
  lines[3_000] = '{"urn": oops},';
  const { attempted, committed, findings } = await read(lines.join("\n"));
  expect([attempted.length, committed.length]).toEqual([4_000, 0]);
  expect(findings).toMatchObject([{ code: "bad-syntax", line: 3_001, column: 9 }]);
});

test("a long run that comes twice is reported", async () => {
  const text = `${JSON.stringify({ job, ...lists })}\n`;
  expect(codes((await read(text + text)).findings)).toEqual(["possible-duplicate"]);
});

test("a run file's records are passed on before its end has come", async () => {
  let [records, seenBeforeEnd] = [0, 0];
  async function* source() {
    yield '{"job":{"state":"DONE"},"committed":[';
    for (let block = 0; block < 15; block++) yield `${JSON.stringify(list).slice(1, -1)},`;
    seenBeforeEnd = records;
    yield `${JSON.stringify(list[0])}]}`;
  }
  await streamMetrics(source(), { onRecord: () => records++, onFinding: expect.unreachable });
  expect([seenBeforeEnd > 0, records]).toEqual([true, 60_001]);
});
