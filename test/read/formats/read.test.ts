import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import protobuf from "protobufjs";
import textformat from "protobufjs/ext/textformat.js";
import { describe, expect, test } from "vitest";
import { readMetrics, streamMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { decodeValue, MonitoringInfo, Types, Urns } from "../../../src/index.js";
import { MonitoringInfo as OlderInfo } from "../../../src/wire/proto/older_metrics.generated.js";
import { anyInfo } from "../../support/arbitraries.js";
import { sample, SAMPLES } from "../../support/samples.js";
import { codes, userInfo } from "../../support/values.js";

const read = (content, options?) => readMetrics(Buffer.from(content), options);
const inPieces = (content, size) =>
  Readable.from(
    Array.from({ length: Math.ceil(content.length / size) }, (_, i) =>
      content.subarray(i * size, (i + 1) * size),
    ),
  );

const infos = [1, 2, 3].map((value) => userInfo("sum_int64", `n${value}`, value));
const [one] = infos;
const oneJson = JSON.stringify(MonitoringInfo.toJSON(one));

const TEXT_VARIANTS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 and CRLF": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "CR alone": (text) => text.replaceAll("\n", "\r"),
  "blank lines": (text) => `\n \n${text.replaceAll("\n", "\n\n")}`,
  "log lines that end in an object": (text) =>
    `INFO options {"runner":"flink"}\nINFO:root:options {'runner': 'flink'}\n${text}`,
  "no final newline": (text) => text.trimEnd(),
  "log lines above": (text) =>
    `[INFO] job {1} is done: metrics follow\n{"level":"info","msg":"x"}\n\x1b[32mINFO:root:ok\n${text}`,
};

describe.each(SAMPLES)("%s", (name) => {
  const content = sample(name);
  const variants = {
    gzip: gzipSync(content),
    ...(!name.endsWith("binpb") &&
      Object.fromEntries(
        Object.entries(TEXT_VARIANTS).map(([key, change]) => [key, change(content.toString())]),
      )),
  };

  test.each(Object.entries(variants))("reads the same with %s", async (_, variant) => {
    expect(await read(variant)).toEqual(await read(content));
  });

  test("is read or refused under a log line", async () => {
    const result = await read(Buffer.concat([Buffer.from("12:00 saving\n"), content]));
    if (name.endsWith("binpb"))
      expect(result).toMatchObject({ attempted: [], findings: [{ severity: "error" }] });
    else expect(result).toEqual(await read(content));
  });

  test("reads the same in small pieces", async () => {
    expect(await readMetrics(inPieces(content, 7))).toEqual(await read(content));
  });

  test("is reported when it is truncated", async () => {
    const { findings } = await read(content.subarray(0, content.length - 9));
    expect(findings.filter(({ severity }) => severity === "error")).toHaveLength(1);
  });
});

test.each([
  ["binary", MonitoringInfo.encode(one).finish()],
  ["JSON", JSON.stringify(JSON.parse(oneJson), null, 2)],
  [
    "text",
    `urn: "${one.urn}" type: '${one.type}' payload: "\\x01" # note\n${Object.entries(one.labels)
      .map(([k, v]) => `labels <key: "${k}", value: "${v}">`)
      .join(";")}`,
  ],
  [
    "a bundle response in JSON",
    `{"instructionId": "1", "processBundle": {"monitoringInfos": [${oneJson}], "monitoringData": {"m0": "AQ=="}}}`,
  ],
  [
    "JSON with unknown fields",
    `{"extra": 1, "monitoring_infos": [${oneJson.replace("{", '{"extra": {"a": []},')}]}`,
  ],
  [
    "text with unknown fields",
    `${writeMetrics([one], "text").replace("{", "{ extra { a: [1, 2] } 7: 0x1")} requires_finalization: true`,
  ],
])("a single message is read from %s", async (_, content) => {
  expect(await read(content)).toEqual({ attempted: [one], committed: [one], findings: [] });
});

test("messages that are printed one after another are all read", async () => {
  const json = infos.map((info) => JSON.stringify(MonitoringInfo.toJSON(info), null, 2)).join("\n");
  const text = writeMetrics(infos, "text").replace(/^(monitoring_infos \{|\})\n/gm, "");
  for (const content of [json, text]) expect((await read(content)).committed).toEqual(infos);
});

test.each(["json", "jsonl", "text", "binary", "delimited"])(
  "what is written as %s is detected and read back",
  async (format) => {
    const some = fc.array(
      anyInfo.map((info) => ({ ...info, urn: "acme:x:v1", type: Types.PROGRESS })),
      { minLength: 1, maxLength: 4 },
    );
    await fc.assert(
      fc.asyncProperty(some, some, async (attempted, committed) => {
        expect(await read(writeMetrics(attempted, format))).toEqual({
          attempted,
          committed: attempted,
          findings: [],
        });
        if (format === "delimited")
          return void expect(() => writeMetrics({ attempted, committed }, format)).toThrow(
            /cannot tell/,
          );
        expect(await read(writeMetrics({ attempted, committed }, format))).toEqual({
          attempted,
          committed,
          findings: [],
        });
      }),
    );
  },
);

test("protobufjs reads our text format, and we read its", async () => {
  const type = protobuf.loadSync("proto/job_results.proto").lookupType("MetricResults");
  const results = {
    attempted: [{ ...userInfo("set_string", 'é"\n\\', ["ü\0"]), startTime: new Date(1500) }],
    committed: infos,
  };
  const message = textformat.fromText(type, writeMetrics(results, "text"));
  expect(await read(type.encode(message).finish())).toEqual({ ...results, findings: [] });
  expect(await read(textformat.toText(type, message))).toEqual({ ...results, findings: [] });
});

describe("a bad record is reported with its place, and the rest are read", () => {
  const lines = (...records) => records.join("\n");
  const text = writeMetrics([one], "text");
  const delimited = Buffer.from(writeMetrics([one], "delimited"));

  test.each([
    [
      "broken JSON on a line",
      lines(oneJson, '{"urn": oops}', oneJson),
      { code: "bad-syntax", line: 2, column: 9 },
    ],
    [
      "a broken first line",
      lines(oneJson.slice(0, 30), oneJson, oneJson),
      { code: "bad-syntax", line: 1 },
    ],
    ["a first line that lost its start", lines(oneJson.slice(30), oneJson, oneJson), { line: 1 }],
    [
      "bad base64 under a log line",
      lines("log", oneJson, '{"payload": "?"}', oneJson),
      { code: "bad-message", line: 3 },
    ],
    [
      "a line in Latin-1",
      Buffer.from(lines(oneJson, '{"urn": "é"}', oneJson), "latin1"),
      { code: "bad-encoding", line: 2 },
    ],
    ["a number in an array", `[${oneJson}, 7, ${oneJson}]`, { code: "bad-message", index: 1 }],
    [
      "a wrong field in text",
      `${text}monitoring_infos { urn { } }\n${text}`,
      { code: "bad-message", line: 9 },
    ],
    [
      "broken text",
      `${text}monitoring_infos {\n  urn: "x\n}\n${text}`,
      { code: "bad-syntax", line: 10, column: 8 },
    ],
    [
      "a broken binary record",
      Buffer.concat([delimited, Buffer.from([2, 10, 9]), delimited]),
      { code: "bad-message", index: 1 },
    ],
  ])("%s", async (_, content, place) => {
    const { committed, findings } = await read(content, { file: "f" });
    expect(findings[0]).toMatchObject({ file: "f", severity: "error", ...place });
    expect(committed).toEqual([one, one]);
  });
});

test.each([
  ["", "no-metrics", /holds no metrics/],
  ['{"metrics": {}}', "no-metrics", /holds no metrics/],
  [Buffer.from([10, 0]), "no-metrics", /holds no metrics/],
  ["hello", "unknown-format", /begins "hello".*--input-format/],
  ['{\n  "name": "x"\n}', "bad-message", /the keys "name"/],
  [`[\n${oneJson},\n]`, "bad-syntax", /expected a value, got "\]"/],
  ['{"monitoringData": {"m0": "AQ=="}}', "bad-message", /only short ids/],
  [Buffer.from([0xff, 0xfe, 0, 0, 0x5b, 0, 0, 0]), "bad-encoding", /UTF-32/],
  [Buffer.from(`${oneJson}\n${oneJson}`, "utf16le"), "bad-encoding", /without a byte-order mark/],
  [Buffer.from(oneJson, "utf16le").swap16(), "bad-encoding", /without a byte-order mark/],
  [Buffer.from('{"job": {}}', "utf16le"), "unknown-format", /without a byte-order mark/],
  [gzipSync(sample("infos.jsonl")).subarray(0, -4), "bad-syntax", /gzip data is truncated/],
])("%j gives %s", async (content, code, message) => {
  expect((await read(content)).findings).toMatchObject([
    { code, message: expect.stringMatching(message) },
  ]);
});

const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["half a character", utf16(`\ufeff${oneJson}\n${oneJson.replace("n1", "\ud800")}`), /UTF-16LE/],
  ["an odd last byte", utf16(`\ufeff${oneJson}\n${oneJson}`).subarray(0, -1), /UTF-16LE/],
  ["UTF-8 above it", Buffer.concat([Buffer.from(`${oneJson}\n`), utf16(oneJson)]), /zero bytes/],
])("UTF-16 with %s is refused at its line", async (_, content, message) => {
  const { committed, findings } = await readMetrics(inPieces(content, 7));
  expect(committed).toEqual([one]);
  expect(findings).toMatchObject([
    { code: "bad-encoding", line: 2, message: expect.stringMatching(message) },
  ]);
});

test("zero bytes that log rotation left do not hide a record", async () => {
  expect(await read(`\0\0\0\0${oneJson}\n`)).toMatchObject({ committed: [one], findings: [] });
});

test("a form can be named where it cannot be detected", async () => {
  const bytes = MonitoringInfo.encode({ ...one, urn: "", type: "" }).finish();
  expect(codes((await read(bytes)).findings)).toEqual(["unknown-format"]);
  expect((await read(bytes, { format: "binary" })).committed).toMatchObject([
    { labels: one.labels },
  ]);
});

test.each(["jsonl", "delimited"])("%s is passed on before its end has come", async (format) => {
  const block = Buffer.from(writeMetrics(Array(1_000).fill(one), format));
  let [records, seenBeforeEnd] = [0, 0];
  async function* source() {
    for (let i = 0; i < 20; i++) yield block;
    seenBeforeEnd = records;
  }
  await streamMetrics(source(), { onRecord: () => records++, onFinding: expect.unreachable });
  expect([seenBeforeEnd, records]).toEqual([20_000, 20_000]);
});

test.each([
  ["sum_double", { metric: { counterData: { doubleValue: 0.5 } } }, 0.5],
  [
    "top_n_int_64",
    { metric: { extremaData: { intExtremaData: { intValues: [1n, 3n] } } } },
    [3n, 1n],
  ],
  [
    "bottom_n_double",
    { metric: { extremaData: { doubleExtremaData: { doubleValues: [2, 1] } } } },
    [1, 2],
  ],
  [
    "distribution_double",
    {
      metric: {
        distributionData: { doubleDistributionData: { count: 1n, sum: 0, min: 0, max: 0 } },
      },
    },
    { count: 1n, sum: 0, min: 0, max: 0 },
  ],
  [
    "monitoring_data_table",
    {
      monitoringTableData: {
        columnNames: ["a", "b"],
        rowData: [{ values: [{ int64Value: 0n }, { stringValue: "x" }] }],
      },
    },
    { columns: ["a", "b"], rows: [[0n, "x"]] },
  ],
])("the older type %s is upgraded from binary and from JSON", async (type, fields, value) => {
  const message = {
    urn: Urns.ELEMENT_COUNT,
    type: `beam:metrics:${type}`,
    labels: { K: "v" },
    ...fields,
  };
  const json = JSON.stringify(message, (_, field) =>
    typeof field === "bigint" ? String(field) : field,
  );
  for (const content of [OlderInfo.encode(message).finish(), json]) {
    const { committed, findings } = await read(content);
    expect([committed.map(decodeValue), committed[0].labels, codes(findings)]).toEqual([
      [value],
      { K: "v" },
      ["older-format"],
    ]);
  }
});

test.each(["Value: ", "\ufeff__metricscontainers\tMetricsAccumulator\t", "log\n[INFO] é "])(
  "JSON behind %j on its line is read whole",
  async (prefix) => {
    for (const name of ["flink-accumulator.json", "infos.json"]) {
      const pretty = sample(name).toString();
      for (const text of [pretty, JSON.stringify(JSON.parse(pretty))])
        expect(await read(prefix + text)).toEqual(await read(pretty));
    }
  },
);

test("text after the data is part of a log, and costs no record", async () => {
  const bare = writeMetrics([one], "text")
    .replace(/^(monitoring_infos \{|\})\n/gm, "")
    .replace(/^ +/gm, "");
  expect(await read(`${bare}---\n${bare}INFO job done`)).toMatchObject({
    committed: [one, one],
    findings: [],
  });
  expect(await read(`[\n${oneJson}]\n$ `)).toMatchObject({ committed: [one], findings: [] });
});

test("a delimited record whose length looks like a byte-order mark is read", async () => {
  const withPayload = (length) => ({ ...one, payload: new Uint8Array(length) });
  const overhead = MonitoringInfo.encode(withPayload(32_000)).finish().length - 32_000;
  const content = writeMetrics([withPayload(32_639 - overhead)], "delimited");
  expect([[...content.subarray(0, 2)], (await read(content)).committed.length]).toEqual([
    [0xff, 0xfe],
    1,
  ]);
});
