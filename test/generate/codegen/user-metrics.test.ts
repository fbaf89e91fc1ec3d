import fc from "fast-check";
import { expect, test } from "vitest";
import { generate, parseSpecs } from "../../../src/entries/spec.js";
import { constantName, pascalName } from "../../../src/spec/identifiers.js";
import { valueNames } from "../../../src/spec/value-names.js";
import { blocks } from "../../support/docs.js";
import { ACME, AWKWARD_VALUES, ORDERS } from "../../support/specs.js";
import { compiler, userProject } from "../../support/typescript.js";

const TYPE_TESTS = `
import { Aggregator, createMonitoringInfo as create, Metrics, Urns as Beam } from "beam-metrics";
import { registry, Specs, Urns } from "./metrics.js";

declare const anyText: string;
declare const reason: (typeof Specs.FAILED_ROWS.labelValues.REASON)[number];
const failed = Metrics.of(Specs.FAILED_ROWS, { REASON: "schema" });
failed.with({ REASON: reason }).with({ STAGE: "" }).with({ REASON: "timeout" }).inc();
Metrics.of(Specs.SAVED_ROWS).with({ REASON: anyText }).inc();
Metrics.of(Specs.LATENCY).update(1);
Metrics.of(Specs.RETRIES).with({ REASON: "schema", OTHER: anyText }).inc();
Metrics.of(Specs.RETRIES).with({ OTHER: anyText }).inc();
Metrics.of(Specs.RETRIES, { OTHER: anyText }).inc();
create(Specs.FAILED_ROWS, 1, { PTRANSFORM: "t", REASON: "timeout", STAGE: "😀" });
create(Beam.USER_SUM_INT64, 1, { PTRANSFORM: "t", NAMESPACE: "a", NAME: "b" }, { specs: registry });

// @ts-expect-error: a value outside the set
Metrics.of(Specs.FAILED_ROWS, { REASON: "quota" });
// @ts-expect-error: any string may be outside the set
Metrics.of(Specs.FAILED_ROWS, { REASON: anyText });
// @ts-expect-error: the same for an optional label
Metrics.of(Specs.FAILED_ROWS, { REASON: "schema", STAGE: "x" });
// @ts-expect-error: a required label is missing
Metrics.of(Specs.FAILED_ROWS);
// @ts-expect-error: a value outside the set
failed.with({ REASON: "quota" });
// @ts-expect-error: any string may be outside the set
failed.with({ STAGE: anyText });
// @ts-expect-error: the same for a metric with its own URN
Metrics.of(Specs.RETRIES).with({ REASON: "quota" });
// @ts-expect-error: a value outside the set
create(Specs.FAILED_ROWS, 1, { PTRANSFORM: "t", REASON: "quota" });
// @ts-expect-error: the same through a URN and a registry
create(Urns.RETRIES, 1, { REASON: "quota" }, { specs: registry });
// @ts-expect-error: a user metric has no URN of its own
create(Urns.SAVED_ROWS, 1, { PTRANSFORM: "t", NAMESPACE: "a", NAME: "b" });
// @ts-expect-error: this would be the sum of all counters
new Aggregator().query({ urn: Urns.SAVED_ROWS });
new Aggregator().query({ urn: Urns.RETRIES });
// @ts-expect-error: the factory has no scope to supply PTRANSFORM
create(Specs.FAILED_ROWS, 1, { REASON: "schema" });
`;

test("a label value outside its closed set does not compile", () => {
  const folder = userProject({ "metrics.ts": generate(parseSpecs(ORDERS)), "use.ts": TYPE_TESTS });
  expect(compiler(folder, ["metrics.ts", "use.ts"]).errors()).toEqual([]);
});

test("the error for a misspelled label value lists the permitted ones", () => {
  const use = `import { Metrics } from "beam-metrics";
    import { Specs } from "./metrics.js";
    Metrics.of(Specs.FAILED_ROWS, { REASON: "scheme" });
    Metrics.of(Specs.FAILED_ROWS, { REASON: "schema" }).with({ REASON: "scheme" });`;
  const folder = userProject({ "metrics.ts": generate(parseSpecs(ORDERS)), "use.ts": use });
  expect(compiler(folder, ["use.ts"]).errors()).toEqual([
    expect.stringMatching(/"scheme".*"schema" \| "timeout"/),
    expect.stringMatching(/"scheme".*"schema" \| "timeout"/),
  ]);
});

test("the manual's example compiles against the manual's spec", () => {
  const folder = userProject({
    "orders.generated.ts": generate(parseSpecs(blocks("yml", ["docs/guides/specs.md"])[0].code)),
    "use.ts": blocks("typescript")[0].code,
  });
  expect(compiler(folder, ["use.ts"]).errors()).toEqual([]);
});

test.each([
  [
    "python",
    ['FAILED_ROWS: Final = "orders"', 'FAILED_ROWS: Final = "failed_rows"', 'EMPTY: Final = ""'],
  ],
  ["java", ['FAILED_ROWS = "orders"', 'FAILED_ROWS = "failed_rows"', 'SCHEMA = "schema"']],
  [
    "go",
    [
      'NamespaceFailedRows = "orders"',
      'NameFailedRows = "failed_rows"',
      'ValueReason_Schema = "schema"',
    ],
  ],
  [
    "markdown",
    [
      "Namespace: `orders`<br>Name: `failed_rows`",
      "Values: `schema`, `timeout`",
      '`a_b`, "", "😀"',
    ],
  ],
])("%s has namespaces, names and label values only for a spec that uses them", (lang, expected) => {
  for (const text of expected) expect(generate(parseSpecs(ORDERS), { lang })).toContain(text);
  expect(generate(parseSpecs(ACME), { lang })).not.toMatch(/Names|Value/);
});

test.each([
  ["python", /^ {4}(\w+): Final = "\w+:metric:/gm, "RETRIES"],
  ["java", /String (\w+) = "\w+:metric:/g, "RETRIES"],
  ["go", /^const (\w+) = "\w+:metric:/gm, "UrnRetries"],
])("%s has a URN constant only for the metric that has its own URN", (lang, constant, name) => {
  const found = generate(parseSpecs(ORDERS), { lang }).matchAll(constant);
  expect([...found].map(([, one]) => one)).toEqual([name]);
});

test.each(["Names", "LabelValues", "REASON"])(
  "a Java class cannot share the name %s with one nested in it",
  (className) => {
    expect(() => generate(parseSpecs(ORDERS), { lang: "java", className })).toThrow(
      "cannot be the name",
    );
    expect(generate(parseSpecs(ACME), { lang: "java", className })).toContain(
      `class ${className} {`,
    );
  },
);

test("label values get valid, distinct identifiers that do not depend on their order", () => {
  // This value is spelled like the name that "a-b" gets when it collides.
  const lookalike = valueNames(["a-b", "a_b"]).get("a-b");
  const text = fc.string({ unit: fc.constantFrom(..."aAb1-_ 😀"), maxLength: 3 });
  fc.assert(
    fc.property(fc.array(text, { maxLength: 30 }), (more) => {
      const values = [...new Set([...AWKWARD_VALUES, lookalike, ...more])];
      const names = valueNames(values);
      expect(valueNames(values.toReversed())).toEqual(names);
      for (const spell of [constantName, pascalName]) {
        const identifiers = [...names.values()]
          .map(spell)
          .filter((name) => /^[A-Z]\w*$/.test(name));
        expect(new Set(identifiers).size).toBe(values.length);
      }
    }),
  );
});
