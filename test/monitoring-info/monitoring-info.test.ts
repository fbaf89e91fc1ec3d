import fc from "fast-check";
import { expect, test } from "vitest";
import { MetricResults, MonitoringInfo } from "../../src/index.js";
import { MonitoringInfo as Generated } from "../../src/wire/proto/metrics.generated.js";
import { anyInfo } from "../support/arbitraries.js";
import { bytes, codes, hex, thrown } from "../support/values.js";

const encode = (info) => MonitoringInfo.encode(info).finish();

test("the fields have Beam's numbers", () => {
  const info = {
    urn: "u",
    type: "t",
    payload: bytes("2a"),
    labels: { k: "v" },
    startTime: new Date(1001),
  };
  expect(hex(encode(info))).toBe(
    "0a0175 120174 1a012a 2206 0a016b 120176 2a06 0801 10c0843d".replaceAll(" ", ""),
  );
});

test("a message survives binary and JSON", () => {
  fc.assert(
    fc.property(anyInfo, (info) => {
      expect(MonitoringInfo.decode(encode(info))).toEqual(info);
      expect(
        MonitoringInfo.fromJSON(JSON.parse(JSON.stringify(MonitoringInfo.toJSON(info)))),
      ).toEqual(info);
      const results = { attempted: [info, info], committed: [info] };
      expect(MetricResults.decode(MetricResults.encode(results).finish())).toEqual(results);
    }),
  );
});

test("the tuned reader equals the generated one, with repeated and unknown fields", () => {
  const unknown = fc
    .constantFrom("", "3001", "3a0161", "3d00000000", "390000000000000000", "0801")
    .map(bytes);
  // The generated reader drops a byte-order mark at the start of a string, and ours keeps it.
  const info = anyInfo.filter((one) => !JSON.stringify(one).includes("\ufeff"));
  fc.assert(
    fc.property(info, unknown, info, (first, extra, second) => {
      const joined = new Uint8Array(Buffer.concat([encode(first), extra, encode(second)]));
      expect(MonitoringInfo.decode(joined)).toEqual(Generated.decode(joined));
    }),
    { numRuns: 1000 },
  );
});

test("__proto__ and constructor are ordinary labels", () => {
  const info = MonitoringInfo.fromJSON(
    JSON.parse('{"labels": {"__proto__": "a", "constructor": "b"}}'),
  );
  const { labels } = MonitoringInfo.toJSON(MonitoringInfo.decode(encode(info)));
  expect(JSON.stringify(labels)).toBe('{"__proto__":"a","constructor":"b"}');
});

test("both spellings of proto3 JSON give equal messages", () => {
  const time = "2024-05-01T12:00:00.123456Z";
  const [snake, camel] = [
    { payload: "+/8=", start_time: time },
    { payload: "-_8", startTime: time },
  ].map(MonitoringInfo.fromJSON);
  expect(snake).toEqual(camel);
  expect(snake).toMatchObject({ payload: bytes("fbff"), startTime: new Date(1714564800123) });
});

test.each([
  { payload: "a" },
  { payload: "a b=" },
  { payload: "AQ=" },
  { payload: 1 },
  { urn: 1 },
  { labels: [] },
  { labels: { a: 1 } },
  { startTime: "2023-02-30T00:00:00Z" },
  { startTime: "soon" },
  [],
])("%j is not a MonitoringInfo", (json) =>
  expect(codes(thrown(() => MonitoringInfo.fromJSON(json)).findings)).toEqual(["bad-message"]),
);

test.each(["0a05", "00", "0a01ff", "2203 0a05 61 6161616161", "0f"])(
  "the bytes %s are not a MonitoringInfo",
  (text) => {
    expect(codes(thrown(() => MonitoringInfo.decode(bytes(text))).findings)).toEqual([
      "bad-message",
    ]);
  },
);
