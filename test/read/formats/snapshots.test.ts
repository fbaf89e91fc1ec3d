// Totals are cumulative, so each way of saving them more than once has to count them once.
import { expect, test } from "vitest";
import { readMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { Aggregator, MonitoringInfo } from "../../../src/index.js";
import { codes, userInfo } from "../../support/values.js";

const info = (value, name = "rows", labels?) => userInfo("sum_int64", name, value, labels);
const json = (value, name?) => MonitoringInfo.toJSON(info(value, name));
const job = (value) => ({ metrics: { attempted: [json(value), json(1, "other")] } });
const lists = (value) =>
  writeMetrics({ attempted: [info(value), info(1, "other")], committed: [] }, "text");
const bare = (value) => writeMetrics([info(value)], "text").replace(/^\S.*\n|^ {2}/gm, "");
const text = (value) => (typeof value === "string" ? value : JSON.stringify(value));
const lines = (...values) => values.flat().map(text).join("\n");
const update = (scalar, name = "rows", step = "step") => ({
  name: { origin: "user", name, context: { namespace: "ns", step, tentative: "true" } },
  scalar,
});

async function read(content, name = "rows") {
  const results = await readMetrics(Buffer.from(content));
  const [row] = Aggregator.fromMetricResults(results).query({ name, groupBy: [] });
  return { attempted: row?.attempted, committed: row?.committed, findings: results.findings };
}

const POLLS = {
  "the message of a JSON log": (n) => ({ level: "INFO", message: text(job(n)) }),
  "Docker's log": (n) => ({ log: `${text(job(n))}\n`, stream: "stdout" }),
  "the fields of a structured log": (n) => ({ event: "polled", level: "info", ...job(n) }),
  "Cloud Logging's entries": (n) => ({ severity: "INFO", jsonPayload: job(n) }),
  "progress reports": (n) => ({ processBundleProgress: { monitoringInfos: [json(n)] } }),
  "bodies of the HTTP sink": (n) => ({
    counters: [{ name: { name: "rows", namespace: "ns" }, step: "step", attempted: n }],
  }),
  "Dataflow's replies": (n) => ({ metrics: [update(n)] }),
};

test.each([
  ...Object.entries(POLLS).flatMap(([form, poll]) => {
    const polls = [10, 20, 30].map(poll);
    return [
      [`${form}, one to a line`, lines(polls)],
      [`${form}, in an array`, JSON.stringify(polls, null, 2)],
      [`${form}, in a wrapper`, text({ entries: polls })],
    ];
  }),
  ["one record", lines([10, 20, 30].map((n) => `INFO ${text({ attempted: [json(n)] })}`))],
  ["logged protobuf text", lines([10, 20, 30].map((n) => `INFO:root:poll: ${lists(n)}`))],
  ["printed protobuf text", lines([10, 20, 30].flatMap((n) => ["state: RUNNING", lists(n)]))],
  ["a record in a warning", lines(`WARN no step for ${text(json(30))}`, `INFO ${text(job(30))}`)],
  ["Dataflow's updates", lines([10, 30].map((n) => update(n)))],
])("of several polls the last is used, with a warning: %s", async (_, content) => {
  const { attempted, findings } = await read(content);
  expect([attempted, findings.filter(({ code }) => code !== "partial-input")]).toMatchObject([
    30n,
    [{ code: "repeated-report", severity: "warning" }],
  ]);
});

test.each([
  ["a bundle", lines({ processBundle: { monitoringInfos: [json(30)] } }, "done", job(30))],
  ["a Dataflow update", lines(update(10), { metrics: [update(30)] })],
  ["an earlier poll", lines({ attempted: [json(10)] }, { attempted: [json(30)] }, "done")],
  ["an earlier list", lines([10, 30].map((n) => `INFO attempted: ${text([json(n)])}`))],
])("%s that a job's totals may repeat is a warning", async (_, content) => {
  expect(codes((await read(content)).findings)).toEqual(["possible-duplicate"]);
});

test.each([
  ["JSON Lines", lines(job(10), job(30)), 2],
  ["an array", text([job(10), job(30)]), 1],
  [
    "protobuf text",
    [10, 30].map((n) => `metrics { ${lists(n).replaceAll("\n", " ")}}\n`).join(""),
    2,
  ],
])("a file of only Job API replies is summed, with a warning: %s", async (_, content, line) => {
  expect(await read(content)).toMatchObject({
    attempted: 40n,
    findings: [{ code: "possible-duplicate", severity: "warning", line }],
  });
});

test("replies that share no series are summed without a warning", async () => {
  const content = lines(job(10), { metrics: { committed: [json(7)] } });
  expect(await read(content)).toEqual({ attempted: 10n, committed: 7n, findings: [] });
});

test("JSON Lines under a banner are still added", async () => {
  const { attempted, findings } = await read(lines("Hi", Array(3).fill({ attempted: [json(5)] })));
  expect([attempted, codes(findings)]).toEqual([15n, ["possible-duplicate"]]);
});

test("one list may have a series twice", async () => {
  const content = `Attempted metrics: ${text([json(10), json(5)])}`;
  expect(await read(content)).toMatchObject({ attempted: 15n, findings: [] });
});

const list = (side, ...infos) =>
  writeMetrics({ attempted: [], committed: [], [side]: infos }, "text");

test.each([
  lines(`INFO:root:${list("attempted", info(7))}`, `INFO:root:${list("committed", info(5))}`),
  lines(
    list("attempted", info(7)),
    "WARNING: retrying",
    list("attempted", info(1, "b")),
    list("committed", info(5)),
  ),
  text([
    { ts: 1, attempted: [json(7), json(1, "b")] },
    { ts: 2, committed: [json(5), json(1, "b")] },
  ]),
])("documents that share no series are parts of one snapshot: %#", async (content) => {
  expect(await read(content)).toEqual({ attempted: 7n, committed: 5n, findings: [] });
});

test.each(["attempted and committed metrics: ", "attempted/committed: ", "Committed metrics:\n"])(
  "records after %j count toward both sides",
  async (label) => {
    const content = label + text([json(10)]);
    expect(await read(content)).toEqual({ attempted: 10n, committed: 10n, findings: [] });
  },
);

test.each(["committed:", "INFO These were committed:", "INFO Bundle 3 committed"])(
  "the line %j above bare records is only log text",
  async (line) => {
    for (const record of [bare(10), json(10)])
      expect(await read(lines(line, record))).toEqual({
        attempted: 10n,
        committed: 10n,
        findings: [],
      });
  },
);

test.each(["committed:", "committed"])(
  "%j that lost its opening brace is an error",
  async (name) => {
    const { findings } = await read(lines(name, bare(10), "}"));
    expect(findings).toMatchObject([{ code: "unread-metric", severity: "error", line: 2 }]);
  },
);

test("the side of a broken list does not apply to the records before it", async () => {
  const content = text([[json(2, "extra")], job(30)]).slice(0, -20);
  expect(await read(content, "extra")).toMatchObject({ attempted: 2n, committed: 2n });
});

test("a record of another series is added to a job's totals", async () => {
  const content = lines(`INFO ${text(json(2, "extra"))}`, `INFO ${text(job(30))}`);
  expect(await read(content, "extra")).toEqual({ attempted: 2n, committed: 2n, findings: [] });
});

test.each([
  lines(`INFO:root:Attempted metrics: [${bare(7)}]`, `INFO:root:Committed metrics: [${bare(5)}]`),
  lines(`attempted: [${bare(7)}]`, `committed: [${bare(5)}]`),
  lines(`INFO attempted: ${bare(7)}`, `INFO committed: ${bare(5)}`),
  lines(`INFO attempted=${text([json(7)])}`, `INFO committed=${text([json(5)])}`),
  text({ attempted_metrics: [json(7)], committedMetrics: [json(5)] }),
])("lists that are printed separately keep their sides: %#", async (content) => {
  expect(await read(content)).toEqual({ attempted: 7n, committed: 5n, findings: [] });
});

test("a list for each side, each under a heading, is a warning", async () => {
  const { findings } = await read(
    lines("Attempted metrics:", bare(7), "Committed metrics:", bare(7)),
  );
  expect(codes(findings)).toEqual(["possible-duplicate"]);
});

test.each([" ", "\n"])("a long list in protobuf text is one snapshot: %j", async (separator) => {
  const records = Array(400).fill(list("attempted", info(1)).replaceAll("\n", separator));
  expect(await read(lines("Job is done.", records))).toMatchObject({
    attempted: 400n,
    findings: [],
  });
});

test("Dataflow's updates mean the same on separate lines as in an array", async () => {
  const updates = ["a", "b"].flatMap((step) =>
    Object.entries({ MIN: 2, MAX: 9, MEAN: 5, COUNT: 4 }).map(([part, value]) =>
      update(value, `size_${part}`, step),
    ),
  );
  const result = await read(lines(updates), "size_MAX");
  expect(result.attempted.value).toBe(9n);
  expect(result).toEqual(await read(text(updates), "size_MAX"));
});

test("binary records that were concatenated are all read", async () => {
  const bytes = Buffer.concat([7, 30].map((n) => MonitoringInfo.encode(info(n)).finish()));
  expect(await read(bytes)).toMatchObject({ attempted: 37n, findings: [] });
});

test("the elements that a job logs are not taken for metrics", async () => {
  const elements = [{ type: "click", payload: "hello" }, [{ urn: "urn:x:1", type: "dataset" }]];
  const content = lines([...elements, job(30)].map((value) => `INFO ${text(value)}`));
  expect(await readMetrics(Buffer.from(content))).toEqual(
    await readMetrics(Buffer.from(text(job(30)))),
  );
});

test("another logger's line does not change a label", async () => {
  const logged = bare(30).replaceAll(" }", "\n}").replace(/^/gm, "INFO a: ");
  const content = logged.replace('value: "rows"\n', "$&INFO b: computed value: 17\n");
  expect(codes((await read(content)).findings)).toEqual(["bad-message"]);
});
