import { expect, test } from "vitest";
import { parseSpecs } from "../../src/entries/spec.js";
import { captureMetrics } from "../../src/entries/testing.js";
import { Metrics } from "../../src/index.js";
import { SHORT } from "../support/specs.js";
import { codes } from "../support/values.js";

const specsOf = (text) =>
  Object.fromEntries(parseSpecs(text).declared.map((spec) => [spec.name, spec]));
const specs = specsOf(SHORT);
const metrics = Metrics.all(specs);

test("an entry or a spec gives the total over its labels", () => {
  const { value } = captureMetrics(() => {
    metrics.rows.inc();
    metrics.failed_rows.with({ REASON: "schema", TABLE: "a" }).inc(2);
    metrics.failed_rows.with({ REASON: "timeout", TABLE: "b" }).inc(3);
  });
  expect([metrics.rows, metrics.failed_rows, specs.failed_rows].map((one) => value(one))).toEqual([
    1n,
    5n,
    5n,
  ]);
  expect(value(metrics.failed_rows, { labels: { TABLE: "b" } })).toBe(3n);
  expect(metrics.failed_rows.inc).toBeUndefined();
});

test("without the compiler, a missing or an unknown label throws", () => {
  expect(() => metrics.failed_rows.with({ REASON: "schema" })).toThrow(/missing-label/);
  expect(() => metrics.rows.with({ REASON: "schema" })).toThrow(/label-not-permitted/);
  expect(() => Metrics.all(specs.rows)).toThrow(/an object of specs/);
});

test("in the long form, recording a label that is close to a listed one warns", () => {
  const { A } = specsOf(
    "metrics: { A: { namespace: n, name: a, type: sum_int64, required_labels: [REASON] } }",
  );
  const { findings, value } = captureMetrics(() =>
    Metrics.of(A, { REASON: "x" }).with({ RESAON: "y" }).inc(),
  );
  expect([codes(findings), value(A)]).toEqual([["similar-label"], 1n]);
});

test("a sample that equals a bound is in that bound's bucket", () => {
  const large = Metrics.histogram("n", "large", [2 ** 53]);
  const { value } = captureMetrics(() => {
    for (const sample of [-1, 0.005, 0.0050001, 0.025, 1, 1n, 1.5]) metrics.wait.update(sample);
    for (const sample of [2n ** 53n, 2n ** 53n + 1n]) large.update(sample);
  });
  expect(value(metrics.wait)).toEqual({
    bounds: [0.005, 0.025, 0.1, 1],
    counts: [2n, 2n, 0n, 2n, 1n],
    count: 7n,
    sum: expect.closeTo(2.5350001, 12),
  });
  expect(value(large).counts).toEqual([1n, 1n]);
  expect(() => captureMetrics(() => metrics.wait.update(NaN))).toThrow(/finite number/);
  expect(() => Metrics.histogram("n", "wrong", [2, 1])).toThrow(/must increase/);
});
