import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { writeMetrics } from "../../../src/entries/formats.js";
import { diffSpecs, generate, loadSpecs, parseSpecs } from "../../../src/entries/spec.js";
import { validateMonitoringInfo } from "../../../src/index.js";
import { bounds } from "../../support/arbitraries.js";
import { cli } from "../../support/cli.js";
import { SHORT } from "../../support/specs.js";
import { tempFile, tempFolder } from "../../support/temp.js";
import { codes, thrown, userInfo } from "../../support/values.js";

const fitsSchema = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(
  JSON.parse(readFileSync("specs/spec.schema.json", "utf8")),
);

const LONG_TYPES = {
  counter: "sum_int64",
  gauge: "latest_int64",
  distribution: "distribution_int64",
  string_set: "set_string",
  sum_double: "sum_double",
};
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const words = fc.constantFrom("a", "no", "1.10", "x: y", "é");
const linear = { linear: { start: 0, width: 2, num_buckets: 3 } };
const metric = fc.record({
  kind: fc.oneof(
    fc.constantFrom(...Object.entries(LONG_TYPES)),
    bounds.map((list) => ["histogram", "explicit_histogram", list]),
    fc.constant(["histogram", "histogram_int64", linear]),
  ),
  name: optional(words),
  namespace: optional(fc.constant("other")),
  description: optional(words),
  units: optional(words),
  labels: optional(
    fc.dictionary(
      fc.constantFrom("REASON", "TABLE", "SHARD"),
      fc.record({ closed: fc.boolean(), optional: fc.boolean() }),
    ),
  ),
});
const VALUES = { REASON: ["schema", "no"], TABLE: ["1"], SHARD: ["", "x"] };

test("a short spec and its long equivalent give equal specs", () => {
  fc.assert(
    fc.property(fc.array(metric, { minLength: 1, maxLength: 4 }), (metrics) => {
      const [short, longs] = [{ namespace: "orders", metrics: {} }, []];
      for (const [index, { kind, name, labels, namespace, ...annotations }] of metrics.entries()) {
        const [key, [familiar, type, buckets]] = [`rows_${index}`, kind];
        const entries = Object.entries(labels ?? {});
        const shortLabel = (label, { closed, optional }) =>
          closed && !optional
            ? VALUES[label]
            : { values: closed ? VALUES[label] : undefined, optional };
        short.metrics[key] = {
          type: familiar,
          name: name && name + index,
          namespace,
          buckets,
          ...annotations,
          labels:
            labels &&
            Object.fromEntries(entries.map(([label, how]) => [label, shortLabel(label, how)])),
        };
        const keys = (optional) =>
          entries.filter(([, how]) => how.optional === optional).map(([label]) => label);
        // The long form has one set of values for each label, so each metric is a file of its own.
        const closed = entries.filter(([, how]) => how.closed);
        longs.push({
          labels: Object.fromEntries(closed.map(([label]) => [label, { values: VALUES[label] }])),
          metrics: {
            [key]: {
              namespace: namespace ?? "orders",
              name: name ? name + index : key,
              type,
              buckets,
              annotations,
              required_labels: keys(false),
              permitted_labels: labels || !namespace ? keys(true) : undefined,
            },
          },
        });
      }
      expect(parseSpecs(JSON.stringify(short)).declared).toEqual(
        longs.flatMap((long) => parseSpecs(JSON.stringify(long)).declared),
      );
      expect(fitsSchema(JSON.parse(JSON.stringify(short)))).toBe(true);
    }),
  );
});

test.each([
  ["{ type: histogram }", "missing-key", 13, /buckets: \[0.01/],
  ["{ type: histogram, buckets: [1, 1] }", "bad-value", 33, /must increase, but 1 follows 1/],
  ["{ type: histogram, buckets: [1, .inf] }", "bad-value", 37, /must be a number/],
  ["{ type: histogram, buckets: [] }", "bad-value", 33, /from 1 to 100 bounds/],
  ["{ type: histogram_int64, buckets: [1] }", "bad-value", 39, /type: histogram/],
  ["{ type: counter, buckets: [1] }", "unknown-key", 31, /takes no "buckets"/],
  ["{ type: counter, labels: [A] }", "bad-value", 30, /must be a map/],
  ["{ type: counter, labels: { A: [] } }", "bad-value", 35, /is empty/],
  ["{ type: counter, labels: { NAME: {} } }", "name-collision", 32, /own name/],
  ["{ type: counter, labels: { A: { optional: yes } } }", "bad-value", 47, /true or false/],
  ["{ type: counter, labels: {}, required_labels: [A] }", "unknown-key", 51, /cannot be combined/],
  ["{ type: countr }", "unknown-type", 13, /Did you mean "counter"/],
])("%s is a located error, for the schema too", (entry, code, column, message) => {
  const text = `namespace: a\nmetrics:\n m: ${entry}`;
  expect(thrown(() => parseSpecs(text)).findings).toMatchObject([
    { code, line: 3, column, message: expect.stringMatching(message) },
  ]);
  expect(fitsSchema(parse(text))).toBe(false);
});

test("bounds that decrease or overflow are errors", () => {
  for (const list of ["[2, 1]", "[1, 1e999]"]) {
    const text = `namespace: a\nmetrics: { m: { type: histogram, buckets: ${list} } }`;
    expect(thrown(() => parseSpecs(text)).findings).toMatchObject([{ code: "bad-value", line: 2 }]);
  }
});

test("a metric with only a type, in a file with no namespace, is told to add one", () => {
  const text = "metrics: { rows: { type: counter } }";
  expect(thrown(() => parseSpecs(text)).message).toMatch(/"namespace: orders" at the top/);
  expect(fitsSchema(parse(text))).toBe(false);
});

describe("labels", () => {
  const info = (name, labels) => userInfo("sum_int64", name, 1, { NAMESPACE: "orders", ...labels });
  const check = (spec, ...args) =>
    codes(validateMonitoringInfo(info(...args), { specs: parseSpecs(spec) }));

  test("are closed in the short form", () => {
    const given = { REASON: "schema", TABLE: "t" };
    expect(check(SHORT, "failed_rows", given)).toEqual([]);
    expect(check(SHORT, "failed_rows", { ...given, CONTRY: "x" })).toEqual(["label-not-permitted"]);
    expect(check(SHORT, "rows", { REASON: "schema" })).toEqual(["label-not-permitted"]);
    expect(check(SHORT, "retries", { REASON: "schema" })).toEqual(["label-value-not-permitted"]);
  });

  test("are open in the long form, with a warning for a key that is close to a listed one", () => {
    const long =
      "metrics: { A: { namespace: orders, name: a, type: sum_int64, required_labels: [REASON] } }";
    expect(check(long, "a", { REASON: "x", RESAON: "y" })).toEqual(["similar-label"]);
    expect(check(long, "a", { REASON: "x", reason: "y" })).toEqual(["similar-label"]);
    expect(check(long, "a", { REASON: "x", GAME: "y" })).toEqual([]);
  });

  test("with different values in two metrics get a type each, and the first keeps the label's name", () => {
    const code = (lang, handles) => generate(parseSpecs(SHORT), { lang, handles });
    expect(code("python", true)).toContain(
      'Reason = Literal["schema", "timeout"]\nRetriesReason = Literal["busy"]',
    );
    expect(code("java", true)).toMatch(
      /failedRows\(Reason reason, [^]* retries\(RetriesReason reason\)/,
    );
    expect(code("go", true)).toContain("func Retries(reason RetriesReason)");
    expect(code("go", false)).toContain('ValueRetriesReason_Busy = "busy"');
    expect(code("python", false)).toContain("class RETRIES_REASON:");
    expect(code("java", false)).toContain("class RETRIES_REASON ");
    expect(code("markdown", false)).toMatch(/Buckets: .*0.025/);
  });
});

test("diff finds nothing breaking in a rewrite to the short form, and finds changed bounds", () => {
  const long = `labels: { REASON: { values: [a, b] } }
metrics:
  FAILED: { namespace: n, name: failed, type: sum_int64, required_labels: [REASON], permitted_labels: [] }`;
  const short = "namespace: n\nmetrics: { failed: { type: counter, labels: { REASON: [a, b] } } }";
  const breaking = (before, after) =>
    diffSpecs(parseSpecs(before), parseSpecs(after))
      .filter((change) => change.breaking)
      .map(({ field }) => field);
  expect(breaking(long, short)).toEqual([]);
  expect(breaking(short, short.replace("a, b", "a"))).toEqual(["values.REASON"]);
  expect(breaking(SHORT, SHORT.replace("0.025", "0.03"))).toEqual(["buckets"]);
});

test("infer --short writes a spec that its input meets", async () => {
  const infos = [
    userInfo("sum_int64", "rows", 1),
    userInfo("sum_int64", "failed", 1, { REASON: "a" }),
    userInfo("sum_int64", "failed", 1, { REASON: "a", TABLE: "t" }),
    userInfo("explicit_histogram", "wait", { bounds: [0.5, 1], counts: [0, 1, 0] }),
    userInfo("sum_double", "rows", 1, { NAMESPACE: "other" }),
  ];
  const file = tempFile(writeMetrics(infos, "json"));
  const { stdout } = await cli(["infer", file, "--short"]);
  expect(parse(stdout)).toEqual({
    namespace: "ns",
    metrics: {
      failed: { type: "counter", labels: { REASON: {}, TABLE: { optional: true } } },
      NS_ROWS: { name: "rows", type: "counter" },
      wait: { type: "histogram", buckets: [0.5, 1] },
      OTHER_ROWS: { namespace: "other", name: "rows", type: "sum_double", labels: {} },
    },
  });
  const args = ["validate", file, "--spec", tempFile(stdout), "--strict", "--min-coverage", "100"];
  expect((await cli(args)).code).toBe(0);
});

describe("a folder", () => {
  const rows = (namespace) => `namespace: ${namespace}\nmetrics: { rows: { type: counter } }`;

  test("stands for its YAML files, which may use one key in different namespaces", async () => {
    const folder = tempFolder({
      "b.yml": rows("b"),
      "a.yaml": rows("a"),
      "notes.txt": "x",
      ".c.yaml": "x",
    });
    expect(loadSpecs(folder).declared.map(({ userMetric }) => userMetric.namespace)).toEqual([
      "a",
      "b",
    ]);
    expect((await cli(["check", folder, join(folder, "a.yaml")])).stdout).toBe(
      "2 metrics: 0 errors, 0 warnings\n",
    );
    const generated = await cli(["generate", folder]);
    expect(generated.code).toBe(1);
    expect(generated.stderr).toMatch(/b\.yml:2:12 error duplicate-name: .* a module for each file/);
    expect(() => generate(loadSpecs(folder))).toThrow(/a module for each file/);
  });

  test("may not use a key twice in one namespace, and may not be empty", async () => {
    const twice = await cli(["check", tempFolder({ "a.yaml": rows("a"), "b.yaml": rows("a") })]);
    expect(twice.stdout).toMatch(/duplicate-name.*\n1 error/);
    const empty = await cli(["check", tempFolder({ "specs/a.yaml": rows("a") })]);
    expect([empty.code, empty.stderr]).toEqual([
      2,
      expect.stringContaining("has no .yaml or .yml file"),
    ]);
  });
});
