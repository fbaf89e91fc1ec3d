import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { writeMetrics } from "../../src/entries/formats.js";
import { checkSpecs, diffSpecs, parseSpecs } from "../../src/entries/spec.js";
import { Aggregator, createMonitoringInfo, Urns } from "../../src/index.js";
import { Splitter } from "../../src/monitoring-info/portable/split.js";
import { plainName } from "../../src/monitoring-info/templated-name.js";
import { userUrn } from "../../src/spec/metric-spec.js";
import { restoresNames } from "../../src/spec/template-index.js";
import { cli } from "../support/cli.js";
import { tempFile } from "../support/temp.js";

const file = (metrics: string, rest: string = "") =>
  `namespace: etl\nmetrics:\n  ${metrics}\n${rest}`;
const counter = (NAME: string, value: number, NAMESPACE: string = "etl") =>
  createMonitoringInfo(Urns.USER_SUM_INT64, value, { PTRANSFORM: "t", NAMESPACE, NAME });
const LINES = "lines: { type: counter, previous_names: [rows] }";

describe("a previous name", () => {
  test("is read as the metric, plain or with labels, and only in its namespace", () => {
    const specs = parseSpecs(
      file("lines: { type: counter, previous_names: [rows], labels: { T: { optional: true } } }"),
    );
    const totals = new Aggregator({ specs });
    const encoded = [counter("rows*T:a;", 4), counter("rows*T:a;@bm1:sum_int64;", 8)];
    totals.commit("b", [
      counter("lines", 1),
      counter("rows", 2),
      ...encoded,
      counter("rows", 16, "other"),
    ]);
    expect(
      totals
        .query()
        .map(({ labels, committed }) => [labels.NAME, labels.T, committed])
        .sort(),
    ).toEqual([
      ["lines", undefined, 3n],
      ["lines", "a", 12n],
      ["rows", undefined, 16n],
    ]);
    expect([restoresNames(specs), restoresNames(parseSpecs("metrics: {}"))]).toEqual([true, false]);
  });

  test("is read in the parts of a histogram", () => {
    const specs = parseSpecs(
      file("wait: { type: histogram, buckets: [1, 5], previous_names: [delay] }"),
    );
    const { type } = specs.declared[0]!;
    const whole = { urn: userUrn(type), type, labels: counter("delay", 0).labels };
    const value = { bounds: [1, 5], counts: [1n, 2n, 0n] };
    const parts = new Splitter(whole, { bounds: [1, 5] }, "t").split(value, () => {});
    const totals = new Aggregator({ specs });
    totals.commit(
      "b",
      parts.map(([header, payload]) => ({ ...header, payload })),
    );
    expect(totals.query()).toMatchObject([{ labels: { NAME: "wait" }, committed: value }]);
  });

  test("is read by value(), although the totals were made without the spec", () => {
    const totals = new Aggregator();
    totals.commit("b", [counter("rows", 2)]);
    const specs = parseSpecs(file(LINES, "checks: { some: lines > 0 }"));
    expect(totals.value(specs.declared[0]!)).toBe(2n);
  });

  test("is not a name that a template writes", () => {
    const specs = parseSpecs(
      file(`${LINES}\n  r: { type: counter, name_template: "r{X}", labels: { X: {} } }`),
    );
    expect(["ows", "ats"].map((X) => plainName(specs.declared[1]!, { X })?.NAME)).toEqual([
      undefined,
      "rats",
    ]);
  });

  test("is left out by infer, as an ignored metric is", async () => {
    const spec = tempFile(file(LINES, "ignore: [cache_*]"), "s.yaml");
    const stdin = writeMetrics(
      ["rows", "cache_hits", "fresh"].map((name) => counter(name, 1)),
      "json",
    );
    const { stdout } = await cli(["infer", "-", "--short", "--spec", spec], { stdin });
    expect(Object.keys(parse(stdout).metrics)).toEqual(["fresh"]);
  });
});

const fitsSchema = new Ajv({ strict: false }).compile(
  JSON.parse(readFileSync("specs/spec.schema.json", "utf8")),
);
const check = (forEach: string) =>
  file(
    "a: { type: counter, labels: { S: {}, C: {} } }",
    `checks: { c: { expect: a > 0, for_each: ${forEach} } }`,
  );

test.each([
  [file(LINES, 'ignore: [cache_*, "*"]'), [], true],
  ["ignore: [lib.*]", [], true],
  [check("[S, C]"), [], true],
  [check("S"), [], true],
  [check("[]"), ["4 bad-value"], false],
  [check("[S, S]"), ["4 duplicate-label"], false],
  [file(LINES, "ignore: cache_*"), ["4 bad-value"], false],
  [file(`${LINES}\n  rows: { type: counter }`), ["3 duplicate-name"], true],
  [file(`${LINES}\n  b: { type: counter, previous_names: [rows] }`), ["4 duplicate-name"], true],
  [file("a: { type: counter, previous_names: [a] }"), ["3 duplicate-name"], true],
  [file('a: { urn: "a:b:v1", type: counter, previous_names: [b] }'), ["3 bad-value"], false],
  [
    file('a: { type: counter, name_template: "a{X}", labels: { X: {} }, previous_names: [b] }'),
    ["3 bad-value"],
    false,
  ],
])("check and the schema on %j", (text, expected, isValid) => {
  expect(checkSpecs(tempFile(text, "s.yaml")).map(({ line, code }) => `${line} ${code}`)).toEqual(
    expected,
  );
  expect(fitsSchema(parse(text))).toBe(isValid);
});

test("for_each is always a list", () => {
  const texts = [check("S"), check("[S, C]"), file(LINES, "checks: { c: lines > 0 }")];
  expect(texts.map((text) => parseSpecs(text).checks[0]!.forEach)).toEqual([["S"], ["S", "C"], []]);
});

const ROWS = file("rows: { type: counter }");

test.each([
  [ROWS, file(LINES), [/^breaking changed .*was renamed "etl.lines".*constant ROWS becomes LINES/]],
  [
    ROWS,
    file("rows: { name: lines, type: counter, previous_names: [rows] }"),
    [/^changed .*was renamed "etl.lines".$/],
  ],
  [ROWS, file("lines: { type: counter }"), [/^breaking removed .*previous_names/, /^added/]],
  [
    file(LINES),
    file("lines: { type: counter }"),
    [/^changed .*previous_names changed from \[rows\] to nothing/],
  ],
  [
    `${ROWS}ignore: [a, b]`,
    `${ROWS}ignore: [b, c]`,
    [/^removed ignore: .*"a"/, /^added ignore: .*"c"/],
  ],
  [check("S"), check("[S, C]"), [/^changed c: for_each changed from \[S\] to \[C, S\]/]],
  [check("S"), check("[S]"), []],
  [
    `${ROWS}checks: { a: rows > 0, b: rows > 9, c: rows < 99 }`,
    `${ROWS}checks: { b: { expect: rows > 1, severity: warning }, c: rows < 99, d: rows != 5 }`,
    [
      /^removed a: the check "rows > 0" was removed/,
      /^changed b: expect changed from "rows > 9" to "rows > 1"/,
      /^changed b: severity changed from error to warning/,
      /^added d: the check "rows != 5" was added/,
    ],
  ],
])("diff, case %#", (before, after, expected) => {
  const changes = diffSpecs(parseSpecs(before), parseSpecs(after), { handles: true });
  expect(
    changes.map(
      ({ breaking, kind, message }) => `${breaking ? "breaking " : ""}${kind} ${message}`,
    ),
  ).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});
