import { expect, test } from "vitest";
import { parseSpecs } from "../../src/entries/spec.js";
import {
  createMonitoringInfo,
  decodeValue,
  MonitoringInfoBuilder,
  MonitoringInfoError,
  Types,
  Urns,
} from "../../src/index.js";
import { ACME } from "../support/specs.js";
import { bytes, codes, thrown } from "../support/values.js";

const specs = parseSpecs(ACME);
const ROWS_READ = specs.get("acme:metric:rows_read:v1");
const labels = { PTRANSFORM: "Read", TABLE: "orders" };

test("a known URN gets its type from its spec", () => {
  expect(createMonitoringInfo(Urns.ELEMENT_COUNT, 42, { PCOLLECTION: "lines" })).toStrictEqual({
    urn: "beam:metric:element_count:v1",
    type: "beam:metrics:sum_int64:v1",
    payload: bytes("2a"),
    labels: { PCOLLECTION: "lines" },
  });
});

test("a spec, and its URN with a registry, give the same message", () => {
  expect(createMonitoringInfo(ROWS_READ, 7n, labels)).toEqual(
    createMonitoringInfo(ROWS_READ.urn, 7, labels, { specs }),
  );
});

test("the error holds every problem at once", () => {
  const error = thrown(() =>
    createMonitoringInfo(ROWS_READ, 1.5, { table: "orders", PTRANSFORM: "Read" }),
  );
  expect(error).toBeInstanceOf(MonitoringInfoError);
  expect(codes(error.findings)).toEqual(["missing-label", "label-not-permitted", "bad-value"]);
  expect(error.message).toContain('lacks the required label "TABLE". It has "table" in its place.');
});

test.each([
  ["beam:metric:element_cuont:v1", 'The nearest known URN is "beam:metric:element_count:v1"'],
  ["ELEMENT_COUNT", 'The nearest known URN is "beam:metric:element_count:v1"'],
  ["beam:metric:element_count:v2", 'Known versions: "beam:metric:element_count:v1"'],
])("the unknown URN %s needs a type, and gets a suggestion", (urn, hint) => {
  expect(thrown(() => createMonitoringInfo(urn, 1, {})).findings).toMatchObject([
    { code: "empty-type", message: expect.stringContaining(hint) },
  ]);
});

test("an unknown URN takes a type, and an unknown type takes bytes", () => {
  expect(
    decodeValue(createMonitoringInfo("acme:load:v1", 0.5, {}, { type: Types.SUM_DOUBLE })),
  ).toBe(0.5);
  expect(
    decodeValue(createMonitoringInfo("acme:hll:v1", bytes("fb"), {}, { type: "acme:hll" })),
  ).toEqual({ opaque: bytes("fb") });
  expect(
    thrown(() => createMonitoringInfo("acme:x:v1", 1, {}, { type: "sum_int46" })).message,
  ).toContain('Did you mean "sum_int64"?');
});

test.each([
  ["empty-urn", "", {}, { type: "sum_int64" }],
  ["type-mismatch", Urns.TOTAL_MSECS, labels, { type: Types.SUM_DOUBLE }],
  ["bad-label", Urns.TOTAL_MSECS, { PTRANSFORM: 3 }, {}],
  ["bad-label", Urns.TOTAL_MSECS, new Map([["PTRANSFORM", "x"]]), {}],
  ["missing-label", Urns.TOTAL_MSECS, { PTRANSFORM: undefined }, {}],
  ["bad-message", Urns.TOTAL_MSECS, labels, { startTime: new Date(NaN) }],
  ["bad-message", 7, labels, {}],
])("%s is refused", (code, urn, given, options) => {
  expect(codes(thrown(() => createMonitoringInfo(urn, 1, given, options)).findings)).toEqual([
    code,
  ]);
});

test("a spec's buckets are the default, and no others are taken", () => {
  const spec = specs.get("acme:metric:latency:v1");
  expect(decodeValue(createMonitoringInfo(spec, { counts: [2] })).counts).toEqual([2n, 0n, 0n]);
  const other = { buckets: { exponential: { scale: 0, numBuckets: 3 } }, counts: [] };
  expect(thrown(() => createMonitoringInfo(spec, other)).message).toContain(
    "3 linear buckets of width 10 from 0 are expected",
  );
});

test("the message shares nothing with its arguments", () => {
  const given = { ...labels };
  const info = createMonitoringInfo(ROWS_READ, 1, given);
  given.TABLE = "other";
  expect(info.labels).toEqual(labels);
});

test("the builder builds what the factory does, and can be used again", () => {
  const startTime = new Date(5);
  const builder = new MonitoringInfoBuilder({ specs })
    .urn(ROWS_READ.urn)
    .ptransform("Read")
    .value(3)
    .startTime(startTime);
  expect(codes(thrown(() => builder.build()).findings)).toEqual(["missing-label"]);
  expect(builder.label("TABLE", "orders").build()).toEqual(
    createMonitoringInfo(ROWS_READ, 3, labels, { startTime }),
  );
  expect(
    new MonitoringInfoBuilder().urn(Urns.ELEMENT_COUNT).pcollection("p").value(1).build().labels,
  ).toEqual({ PCOLLECTION: "p" });
  expect(codes(thrown(() => new MonitoringInfoBuilder().build()).findings)).toEqual([
    "empty-urn",
    "empty-type",
  ]);
});

const SAMPLED = parseSpecs(`
namespace: ns
metrics:
  size: { type: distribution }
  ratio: { type: distribution_double }
  latency: { type: histogram, buckets: [10, 50] }
  wait: { type: histogram, buckets: { linear: { start: 0, width: 10, num_buckets: 2 } } }
`).declared;
const fromSamples = (name, samples) => {
  const spec = SAMPLED.find((one) => one.name === name);
  return decodeValue(createMonitoringInfo(spec, samples, { PTRANSFORM: "t" }));
};

test.each([
  ["size", [1, 12n, 99], { count: 3n, sum: 112n, min: 1n, max: 99n }],
  ["size", [], { count: 0n, sum: 0n, min: undefined }],
  ["ratio", [0.5, -2], { count: 2n, sum: -1.5, min: -2, max: 0.5 }],
  ["latency", [1, 10, 12.5, 99], { bounds: [10, 50], counts: [2n, 1n, 1n], count: 4n }],
  ["wait", [1, 10, 12, 99], { counts: [1n, 2n], count: 4n }],
])("%s takes the samples %s", (name, samples, value) => {
  expect(fromSamples(name, samples)).toMatchObject(value);
});

test.each([
  ["size", [1, 1.5], /bad-value.*at index 1, the sample/],
  ["latency", [NaN], /bad-value.*at index 0, the sample/],
  ["size", [2n ** 62n, 2n ** 62n], /the sum of its samples is out of range/],
])("%s refuses the samples %s", (name, samples, message) => {
  expect(() => fromSamples(name, samples)).toThrow(message);
});
