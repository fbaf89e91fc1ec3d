import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { generate, generateFile, parseSpecs } from "../../../src/entries/spec.js";
import { ACME, HOSTILE, HOSTILE_USER_METRICS, NASTY } from "../../support/specs.js";
import { tempFolder } from "../../support/temp.js";
import { compiler, userProject } from "../../support/typescript.js";

const TYPE_TESTS = `
import { createMonitoringInfo as create, decodeValue, Metrics, Types, Urns as Beam } from "beam-metrics";
import type { DistributionValue, MetricSpec } from "beam-metrics";
import { Labels, registry, Specs, Urns } from "./metrics.js";

const labels = { [Labels.PTRANSFORM]: "Read", TABLE: "orders" };
const count: bigint = decodeValue(create(Specs.ROWS_READ, 7, labels));
const sizes: DistributionValue = decodeValue(create(Beam.SAMPLED_BYTE_SIZE, { count: 0, sum: 0 }, { PCOLLECTION: "p", ANY: "x" }));
create(Specs.ROWS_READ, 7n, { ...labels, REGION: "eu", SHARD: "1" });
create(Urns.ROWS_READ, 7, labels, { specs: registry });
create(Specs.SLOWEST, [0.5]);
create("acme:load:v1", 0.5, {}, { type: Types.SUM_DOUBLE });
create("acme:hll:v1", new Uint8Array(1), {}, { type: "acme:hll" });
declare const loaded: MetricSpec;
declare const urn: string;
create(loaded, ["any", "value"], { ANY: "label" });
create(urn, 1, { ANY: "label" }, { specs: registry });

// @ts-expect-error: a required label is missing
create(Specs.ROWS_READ, 7, { PTRANSFORM: "Read" });
// @ts-expect-error: the labels are missing
create(Specs.ROWS_READ, 7);
// @ts-expect-error: the same through a URN and a registry
create(Urns.ROWS_READ, 7, { PTRANSFORM: "Read" }, { specs: registry });
// @ts-expect-error: the same for Beam's URNs
create(Beam.ELEMENT_COUNT, 7, { PTRANSFORM: "Read" });
// @ts-expect-error: a label outside the closed set
create(Specs.ROWS_READ, 7, { ...labels, USER: "x" });
const wider = { ...labels, USER: "x" };
// @ts-expect-error: the same from a variable
create(Specs.ROWS_READ, 7, wider);
// @ts-expect-error: a label that is not a string
create(Specs.ROWS_READ, 7, { ...labels, SHARD: 1 });
// @ts-expect-error: a value of the wrong shape
create(Specs.ROWS_READ, "7", labels);
// @ts-expect-error: a number for a distribution
create(Beam.SAMPLED_BYTE_SIZE, 7, { PCOLLECTION: "p" });
// @ts-expect-error: a bigint for a double
create("acme:load:v1", 1n, {}, { type: Types.SUM_DOUBLE });
// @ts-expect-error: a string for a set of strings
create("acme:set:v1", "abc", {}, { type: Types.SET_STRING });

Metrics.of(Specs.ROWS_READ, { TABLE: "orders" }).with({ SHARD: "1" }).inc(2n);
Metrics.of(Specs.LATENCY).update(1);
Metrics.of(Specs.FOLDERS).add(["a", "b"]);
Metrics.counter("a", "b").with({ ANY: "x" }).inc();
// @ts-expect-error: a required label is missing
Metrics.of(Specs.ROWS_READ, {});
// @ts-expect-error: a label outside the closed set
Metrics.of(Specs.ROWS_READ, { TABLE: "orders" }).with({ USER: "x" });
// @ts-expect-error: a counter has no update
Metrics.of(Specs.ROWS_READ, { TABLE: "orders" }).update(1);
// @ts-expect-error: a trie takes a path
Metrics.of(Specs.FOLDERS).add("a/b");
// @ts-expect-error: a double counter takes no bigint
Metrics.doubleCounter("a", "b").inc(1n);

export const used = [count, sizes, Specs.ROWS_SEEN, Urns.ROWS_SEEN];
`;

test("wrong labels and values do not compile, and a deprecated metric is struck through", () => {
  const folder = userProject({ "metrics.ts": generate(parseSpecs(ACME)), "use.ts": TYPE_TESTS });
  const tsc = compiler(folder, ["metrics.ts", "use.ts"]);
  expect(tsc.errors()).toEqual([]);
  expect(tsc.struckThrough()).toEqual(["ROWS_SEEN", "ROWS_SEEN"]);
});

test.each([
  ["an empty spec", "metrics:"],
  ["an ordinary spec", ACME],
  ["hostile text", HOSTILE],
  ["hostile user metrics and label values", HOSTILE_USER_METRICS],
])("the module for %s compiles, and holds the specs and nothing else", async (_, text) => {
  const specs = parseSpecs(text);
  const folder = userProject({ "metrics.ts": generate(specs) });
  expect(compiler(folder, ["metrics.ts"]).errors()).toEqual([]);
  const module = await import(join(folder, "metrics.ts"));
  expect(Object.keys(module)).toEqual(["Urns", "Labels", "Specs", "registry"]);
  expect(JSON.stringify(module.registry.declared)).toBe(JSON.stringify(specs.declared));
  // Beam has 24 specs, and the explicit histogram has one.
  expect(module.registry.all()).toHaveLength(25 + specs.declared.length);
});

test("a tag in a description does not deprecate its metric", () => {
  const spec = JSON.stringify({
    metrics: { A: { urn: "a:a", type: "progress", annotations: { description: NASTY } } },
  });
  const folder = userProject({
    "metrics.ts": `${generate(parseSpecs(spec))}\nexport const a = Specs.A;`,
  });
  expect(compiler(folder, ["metrics.ts"]).struckThrough()).toEqual([]);
});

test("constants are documented from the annotations", () => {
  expect(generate(parseSpecs(ACME))).toMatch(
    /Rows read from a table\.[^/]*units: rows\n {3}\*\/\n {2}ROWS_READ:/,
  );
});

test("a file is replaced whole, and only when it is stale", () => {
  const folder = tempFolder();
  const [specs, out] = [parseSpecs(ACME), join(folder, "new/metrics.ts")];
  expect(generateFile(specs, out, { check: true })).toEqual({ stale: true });
  expect(readdirSync(folder)).toEqual([]);
  expect([generateFile(specs, out), generateFile(specs, out)]).toEqual([
    { stale: true },
    { stale: false },
  ]);

  writeFileSync(out, generate(specs).replaceAll("\n", "\r\n"));
  expect(generateFile(specs, out)).toEqual({ stale: false });

  writeFileSync(out, `${generate(specs)}edited`);
  const { ino } = statSync(out);
  generateFile(specs, out);
  expect(statSync(out).ino).not.toBe(ino);
  expect(readFileSync(out, "utf8")).toBe(generate(parseSpecs(ACME)));
  expect(readdirSync(join(folder, "new"))).toEqual(["metrics.ts"]);
});
