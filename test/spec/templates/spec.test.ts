import { expect, test } from "vitest";
import { checkSpecs, diffSpecs, parseSpecs } from "../../../src/entries/spec.js";
import { tempFile } from "../../support/temp.js";

const specWith = (entry) => `namespace: etl\nmetrics:\n  rows:\n    ${entry.join("\n    ")}\n`;
const check = (...entry) => checkSpecs(tempFile(specWith(entry), "metrics.yaml"));
const AB = "labels: { A: {}, B: {} }";

test.each([
  ['"{A}{B}"', AB, "side by side"],
  ['"{A}_{B"', AB, 'the "{" at character 5'],
  ['"{A}_{B}}"', AB, 'write "}}"'],
  ['"{A}_{}_{B}"', AB, "not part of a placeholder"],
  ['"{TABEL}"', "labels: { TABLE: {} }", 'Did you mean "TABLE"?'],
  ['"{PTRANSFORM}"', "labels: {}", 'Declare it under "labels"'],
  ['"x_{A}"', AB, 'The label "B" is in no template'],
  ['"{A}_{A}"', "labels: { A: {} }", "used twice"],
  ['"x_{A}"', "labels: { A: { optional: true } }", "is optional"],
  ['"{{A}}"', "labels: {}", "no placeholder"],
])("check refuses the template %s with %s", (template, labels, message) => {
  expect(check("type: counter", `name_template: ${template}`, labels)).toMatchObject([
    { code: "bad-template", line: 5, column: 20, message: expect.stringContaining(message) },
  ]);
});

test("a template needs a user metric of a kind that every runner carries", () => {
  const rest = ['name_template: "x_{A}"', "labels: { A: {} }"];
  expect(check("type: sum_double", ...rest)[0].message).toContain("every runner carries");
  expect(check("type: counter", "urn: a:b:v1", ...rest)[0].message).toContain('Remove the "urn"');
  for (const type of ["counter", "distribution", "gauge", "string_set"])
    expect(check(`type: ${type}`, ...rest)).toEqual([]);
});

test("a closed placeholder may touch an open one", () => {
  expect(check("type: counter", 'name_template: "{A}{B}"', "labels: { A: {}, B: [x] }")).toEqual(
    [],
  );
});

test.each(["{A}_x", "{A}"])("the unquoted template %s gets advice to quote it", (template) => {
  const findings = check("type: counter", `name_template: ${template}`, "labels: { A: {} }");
  expect(findings[0].message).toMatch(/quotes/);
});

test("a name that looks like a pattern suggests a template", () => {
  expect(check("type: counter", 'name: "rows_{TABLE}"')).toMatchObject([
    { code: "literal-name", message: expect.stringContaining("name_template") },
  ]);
});

test("adding, changing or removing a template is breaking", () => {
  const version = (...keys) =>
    parseSpecs(specWith(["type: counter", "labels: { A: {} }", ...keys]));
  const versions = [[], ['name_template: "x_{A}"'], ['name_template: "y_{A}"']];
  for (const before of [...versions, ['namespace_template: "{A}"']])
    for (const after of versions) {
      const changes = diffSpecs(version(...before), version(...after));
      expect(changes.some(({ breaking }) => breaking)).toBe(before !== after);
    }
});
