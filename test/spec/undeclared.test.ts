import { describe, expect, test, vi } from "vitest";
import { generate, loadSpecs, parseSpecs } from "../../src/entries/spec.js";
import { createMonitoringInfo, Types, Urns, validateMonitoringInfo } from "../../src/index.js";
import { createRegistry } from "../../src/spec/create-registry.js";
import { LiteralIndex } from "../../src/spec/literal-index.js";
import {
  isInSpecNamespace,
  isUndeclared,
  Undeclared,
  undeclaredFinding,
} from "../../src/spec/undeclared.js";
import { tempFile } from "../support/temp.js";

const SPEC = `namespace: etl
ignore: [cache_*, "com.vendor.*", "*_tmp", "a?", "vendor:*"]
metrics:
  lines: { type: counter, previous_names: [rows] }
  cache_size: { type: gauge }
  latency: { type: distribution, name_template: "latency_{REGION}", labels: { REGION: [eu, us] } }
  failed: { type: counter, name_template: "failed_{REASON}", labels: { REASON: {} } }
  errors: { type: counter, namespace_template: "com.acme.{STAGE}", labels: { STAGE: [Parse] } }
  reads: { urn: "acme:metric:io:reads:v1", type: counter }
`;
const specs = parseSpecs(SPEC);
const specOf = (key: string) => specs.declared.find(({ name }) => name === key)!;
const user = (NAMESPACE: string, NAME: string) =>
  createMonitoringInfo(Urns.USER_SUM_INT64, 1, { PTRANSFORM: "t", NAMESPACE, NAME });
const own = (urn: string) => createMonitoringInfo(urn, 1, {}, { type: Types.SUM_INT64 });

test.each([
  [user("etl", "rwos"), true],
  [user("other", "cache_hits"), true],
  [user("etl.cache_a", "hits"), true],
  [user("etl", "ab"), true],
  [user("etl", "latency_asia"), true],
  [own("acme:metric:writes:v1"), true],
  [user("etl", "lines"), false],
  [user("etl", "rows"), false],
  [user("etl", "latency_eu"), false],
  [user("etl", "cache_"), false],
  [user("etl", "a?"), false],
  [user("com.vendor.db", "calls"), false],
  [user("other", "x_tmp*KEY:value;"), false],
  [user("lineage", "sources"), false],
  [user("beam_metrics", "dropped_updates"), false],
  [own("vendor:metric:calls:v1"), false],
  [own("internal:x"), false],
  [own("acme:metric:io:reads:v1"), false],
  [{ ...own("x:y"), urn: Urns.ELEMENT_COUNT }, false],
])("isUndeclared, case %#", (header, expected) => {
  expect(isUndeclared(header, specs)).toBe(expected);
});

test("a bare pattern holds in the namespace of its own file", () => {
  const both = loadSpecs([
    tempFile("namespace: a\nignore: [x]", "a.yaml"),
    tempFile("namespace: b\nignore: [y]", "b.yaml"),
  ]);
  const headers = [user("a", "x"), user("a", "y"), user("b", "x"), user("b", "y")];
  expect(headers.map((header) => isUndeclared(header, both))).toEqual([false, true, true, false]);
});

test("a namespace is the spec's if a metric has it, or a template reads it", () => {
  const namespaces = ["etl", "com.acme.Parse", "com.acme.Write", "acme:metric:io"];
  expect(namespaces.filter((one) => isInSpecNamespace(one, specs))).toEqual(namespaces.slice(0, 2));
});

describe("the validator", () => {
  const codes = (info, registry = specs) =>
    validateMonitoringInfo(info, { specs: registry }).map(({ code }) => code);

  test.each([
    ["etl", "rwos", ["undeclared-metric"]],
    ["com.acme.Parse", "other", ["undeclared-metric"]],
    ["com.acme.Write", "errors", ["undeclared-metric"]],
    ["com.acme.Write", "other", []],
    ["etl", "cache_hits", []],
    ["etl", "rows", []],
    ["etl", "cache_size", ["type-mismatch"]],
  ])("on %s.%s gives %j", (namespace, name, expected) => {
    expect(codes(user(namespace, name))).toEqual(expected);
  });

  test("warns without templates too, but not without specs, and the factory does not throw", () => {
    const plain = parseSpecs("namespace: etl\nmetrics: { rows: { type: counter } }");
    const { labels } = user("etl", "rwos");
    const info = createMonitoringInfo(
      Urns.USER_SUM_INT64,
      1,
      { ...labels },
      { specs: plain, startTime: new Date(0) },
    );
    expect(info.labels).toEqual(labels);
    expect(codes(user("etl", "rwos"), plain)).toEqual(["undeclared-metric"]);
    expect(validateMonitoringInfo(info)).toEqual([]);
  });

  test("takes the patterns from a generated module", () => {
    const small = parseSpecs(
      "namespace: etl\nignore: [c*]\nmetrics: { a: { type: counter, previous_names: [b] } }",
    );
    const code = generate(small, { lang: "ts" });
    expect(code).toContain('previousNames: ["b"]');
    expect(code).toContain('  [\n  ],\n  [\n    { pattern: "c*", namespace: "etl" },\n  ],\n);');
    const registry = createRegistry(small.declared, [], [{ pattern: "c*", namespace: "etl" }]);
    expect(["b", "c", "d"].map((name) => codes(user("etl", name), registry))).toEqual([
      [],
      [],
      ["undeclared-metric"],
    ]);
  });
});

describe("the finding", () => {
  test.each([
    user("etl", "rwos"),
    user("etl", "Lines"),
    user("other", "lines"),
    user("etl", "null"),
    user("etl", "a, b: [c]\n#"),
    user("etl", "calls*KEY:value;"),
    own("acme:metric:writes:v1"),
  ])("has YAML that declares it, and YAML that ignores it, case %#", (header) => {
    const { message } = undeclaredFinding(header, specs);
    const snippets = [...message.matchAll(/`(.*?)`/g)].map((match) => match[1]);
    expect(message).not.toContain("\n");
    const declaring = parseSpecs(`${SPEC}  ${snippets[0]}\n`);
    const ignoring = parseSpecs(SPEC.replace(/^ignore.*$/m, snippets.at(-1)!));
    expect(declaring.declared).toHaveLength(specs.declared.length + 1);
    const codes = (registry) =>
      validateMonitoringInfo(header, { specs: registry }).map(({ code }) => code);
    expect(codes(declaring)).toEqual([]);
    expect(isUndeclared(header, ignoring)).toBe(false);
  });

  test("offers previous_names, and names the value that a template lacks", () => {
    const finding = undeclaredFinding(user("etl", "latency_asia"), specs);
    expect(finding).toMatchObject({
      severity: "warning",
      urn: Urns.USER_SUM_INT64,
      labels: { NAMESPACE: "etl", NAME: "latency_asia" },
    });
    expect(finding.message).toContain("previous_names");
    expect(finding.message).toContain('list "asia" among the values of "REGION"');
    expect(undeclaredFinding(user("etl", "failed_"), specs).message).toContain("list that value");
  });
});

test.each([
  ["latency", user("etl", "latency_asia"), "near miss"],
  ["failed", user("etl", "failed_"), "near miss"],
  ["failed", user("etl", "failed_*KEY:value;"), "near miss"],
  ["errors", user("com.acme.Write", "errors"), "near miss"],
  ["latency", user("other", "latency_eu"), "could be"],
  ["latency", user("other", "latency_asia"), "no"],
  ["errors", user("com.acme.Parse", "other"), "could be"],
  ["lines", user("etl", "other"), "could be"],
  ["lines", user("other", "lines*KEY:value;"), "could be"],
  ["lines", user("other", "rows"), "could be"],
  ["lines", own("acme:metric:lines:v2"), "could be"],
  ["lines", user("ETL", "line"), "no"],
  ["reads", own("acme:metric:io:writes:v1"), "could be"],
  ["reads", user("acme", "io_reads"), "could be"],
  ["reads", user("acme", "writes"), "no"],
])("what could be %s, case %#", (key, header, expected) => {
  // The answer is the same if the registry lacks the spec.
  for (const registry of [specs, parseSpecs("metrics: {}")]) {
    const undeclared = new Undeclared([user("lib", "unrelated"), header], registry);
    expect(undeclared.nearMiss(specOf(key))).toBe(expected === "near miss" ? header : undefined);
    expect(undeclared.couldBe(specOf(key))).toBe(expected === "no" ? undefined : header);
  }
});

test.each([
  (n: number) => `name_template: "m${n}_{A}", labels: { A: {} }`,
  (n: number) => `name_template: "{A}_{B}", labels: { A: [v${n}], B: {} }`,
  (n: number) => `namespace: n${n}, name_template: "{A}_x{B}", labels: { A: {}, B: {} }`,
])("each undeclared metric is tried against few of 300 templates, case %#", (template) => {
  const lines = Array.from({ length: 300 }, (_, n) => `  m${n}: { type: counter, ${template(n)} }`);
  const many = parseSpecs(`namespace: etl\nmetrics:\n${lines.join("\n")}`);
  const headers = Array.from({ length: 5_000 }, (_, n) => user("lib", `other_${n}`));
  const spy = vi.spyOn(LiteralIndex.prototype, "candidates");
  const undeclared = new Undeclared(headers, many);
  expect(many.declared.filter((spec) => undeclared.couldBe(spec))).toEqual([]);
  const work = spy.mock.results.reduce((sum, { value }) => sum + 1 + value.length, 0);
  spy.mockRestore();
  expect(work).toBeLessThanOrEqual(4 * headers.length);
});
