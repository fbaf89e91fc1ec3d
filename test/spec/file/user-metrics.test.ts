import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { checkSpecs, diffSpecs, loadSpecs, parseSpecs } from "../../../src/entries/spec.js";
import { Types } from "../../../src/index.js";
import { writeSpecYaml } from "../../../src/spec/file/write-yaml.js";
import { HOSTILE_USER_METRICS, ORDERS } from "../../support/specs.js";
import { tempFile } from "../../support/temp.js";
import { codes, thrown } from "../../support/values.js";

const metric = (fields, type = "sum_int64") => `metrics: { M: { type: ${type}, ${fields} } }`;
const label = (values, key = "KIND") => `labels: { ${key}: { values: ${values} } }\nmetrics: {}`;

test("a user metric has Beam's URN for its type, the implied labels, and its labels' values", () => {
  expect(parseSpecs(ORDERS).getUserMetric("orders", "failed_rows")).toMatchObject({
    urn: "beam:metric:user:sum_int64:v1",
    requiredLabels: ["PTRANSFORM", "NAMESPACE", "NAME", "REASON"],
    labelValues: { REASON: ["schema", "timeout"], STAGE: ["a-b", "a_b", "", "😀"] },
  });
  expect(parseSpecs(ORDERS).getUserMetric("orders", "saved_rows")).not.toHaveProperty(
    "labelValues",
  );
});

test("implied labels may be restated", () => {
  const text = metric(
    "namespace: a, name: b, required_labels: [KIND, NAME], expected_labels: [PTRANSFORM]",
  );
  expect(parseSpecs(text).declared).toMatchObject([
    { requiredLabels: ["PTRANSFORM", "NAMESPACE", "NAME", "KIND"], expectedLabels: [] },
  ]);
});

test("the same namespace and name twice is an error with both places, whatever the types", () => {
  const text = ORDERS.replace("name: latency", "name: failed_rows");
  expect(thrown(() => parseSpecs(text, "a.yaml")).findings).toMatchObject([
    {
      code: "duplicate-name",
      line: 17,
      message: expect.stringContaining("here and at a.yaml:6:3"),
    },
  ]);
});

test("a closed set holds across files, which may restate it but not contradict it", () => {
  const closed = tempFile(label("[x, y]"));
  const user = tempFile(
    `labels: { KIND: { description: Open. } }\n${metric("urn: 'a:b', required_labels: [KIND]")}`,
  );
  for (const files of [
    [closed, user],
    [user, closed, tempFile(label("[y, x]"))],
  ]) {
    expect(loadSpecs(files).get("a:b").labelValues).toEqual({ KIND: ["x", "y"] });
  }
  expect(checkSpecs([closed, tempFile(label('["x, y"]'))])).toMatchObject([
    { code: "duplicate-label", message: expect.stringContaining(`${closed}:1:11`) },
  ]);
});

describe("the JSON Schema and the loader agree", () => {
  const schema = JSON.parse(readFileSync("specs/spec.schema.json", "utf8"));
  const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(schema);
  const userTypes = Object.keys(Types)
    .map((name) => name.toLowerCase())
    .filter((name) => name !== "progress" && name !== "monitoring_table");

  test.each([
    ORDERS,
    HOSTILE_USER_METRICS,
    label('["", 404, true, "null"]'),
    ...userTypes.map((type) =>
      metric(`namespace: a, name: b${type === "explicit_histogram" ? ", buckets: [1]" : ""}`, type),
    ),
    metric("namespace: a"),
  ])("that spec %# is right", (text) => {
    // The hostile names hold braces, which look like a pattern.
    const findings = checkSpecs(tempFile(text)).filter(({ code }) => code !== "literal-name");
    expect([fitsSchema(parse(text)), findings]).toEqual([true, []]);
  });

  test.each([
    [metric("name: a"), "missing-key"],
    [metric("namespace: a, nmae: b"), "unknown-key"],
    [metric("urn: 'a:b', name: a"), "unknown-key"],
    [metric("urn: 'a:b', namespace: a, name: b"), "unknown-key"],
    [metric("namespace: '', name: b"), "bad-value"],
    [metric("namespace: a, name: [b]"), "bad-value"],
    [metric("namespace: a, name: b", "progress"), "bad-value"],
    [metric("namespace: a, name: b", "monitoring_table"), "bad-value"],
    [label("[]"), "bad-value"],
    [label("x"), "bad-value"],
    [label("[x, x]"), "bad-value"],
    [label("[x, null]"), "bad-value"],
    [label("[[x]]"), "bad-value"],
    ...["PTRANSFORM", "NAMESPACE", "NAME"].map((key) => [label("[x]", key), "unknown-key"]),
  ])("that %j is wrong", (text, code) => {
    expect([fitsSchema(parse(text)), codes(checkSpecs(tempFile(text)))]).toEqual([false, [code]]);
  });
});

test("writeSpecYaml keeps user metrics and label values", () => {
  const { declared, labels } = parseSpecs(HOSTILE_USER_METRICS);
  const again = parseSpecs(writeSpecYaml(declared, labels));
  expect([again.declared, again.labels]).toEqual([declared, labels]);
});

describe("diff", () => {
  const diff = (from, to) => diffSpecs(parseSpecs(ORDERS), parseSpecs(ORDERS.replace(from, to)));
  const summary = (changes) =>
    changes.map(
      ({ breaking, name, field, kind }) => `${breaking ? "breaking " : ""}${name} ${field ?? kind}`,
    );

  test.each([
    ["name: saved_rows", "name: kept_rows", ["breaking SAVED_ROWS removed", "SAVED_ROWS added"]],
    ["SAVED_ROWS:", "KEPT_ROWS:", ["breaking SAVED_ROWS name"]],
    ["type: sum_int64", "type: sum_double", ["breaking FAILED_ROWS type"]],
    ["[schema, timeout]", "[timeout, schema]", []],
    ["[schema, timeout]", "[schema]", ["breaking REASON values"]],
    ["[schema, timeout]", "[schema, timeout, quota]", ["REASON values"]],
    ["[schema, timeout]", "[schema, timeout, Schema]", ["breaking REASON values"]],
    [", values: [schema, timeout]", "", ["breaking REASON values"]],
    ["[STAGE]", "[]", ["breaking FAILED_ROWS permitted_labels", "FAILED_ROWS values.STAGE"]],
    [
      "expected_labels: [REASON]",
      "expected_labels: [REASON, STAGE]",
      ["RETRIES expected_labels", "breaking RETRIES values.STAGE"],
    ],
  ])("of %j to %j", (from, to, expected) => {
    expect(summary(diff(from, to))).toEqual(expected);
  });

  test.each([
    [", values: [schema, timeout]", ["breaking REASON values"]],
    [
      / {2}REASON: .*\n/,
      ["breaking FAILED_ROWS values.REASON", "breaking RETRIES values.REASON", "REASON added"],
    ],
  ])("finds that closing an open label is breaking", (closing, expected) => {
    expect(summary(diffSpecs(parseSpecs(ORDERS.replace(closing, "")), parseSpecs(ORDERS)))).toEqual(
      expected,
    );
  });

  test("advises a new name for a user metric, and gives its own place", () => {
    const changed = ORDERS.replace("units: rows", "units: pages");
    expect(diffSpecs(tempFile(ORDERS), tempFile(changed))).toMatchObject([
      {
        line: 6,
        userMetric: { namespace: "orders", name: "failed_rows" },
        message: expect.stringContaining("add a metric with another name"),
      },
    ]);
  });
});
