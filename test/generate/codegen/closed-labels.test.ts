// What the compiler rejects for a spec in the short form.
import { expect, test } from "vitest";
import { generate, parseSpecs } from "../../../src/entries/spec.js";
import { blocks } from "../../support/docs.js";
import { SHORT } from "../../support/specs.js";
import { compiler, userProject } from "../../support/typescript.js";

/** The lines that do not compile. */
function rejected(spec: string, lines: string[]) {
  const head = `import { Aggregator, Metrics, percentile } from "beam-metrics"; import { captureMetrics } from "beam-metrics/testing"; import { Specs } from "./specs.js"; const metrics = Metrics.all(Specs);`;
  const files = { "specs.ts": generate(parseSpecs(spec)), "main.ts": [head, ...lines].join("\n") };
  const errors = compiler(userProject(files), ["main.ts"]).errors();
  return [...new Set(errors.map((error) => lines[Number(/main\.ts:(\d+)/.exec(error)[1]) - 2]))];
}

test("wrong labels do not compile, and right ones do", () => {
  const right = [
    "metrics.ROWS.inc();",
    'metrics.FAILED_ROWS.with({ REASON: "schema", TABLE: String(1) }).with({ SHARD: "1" }).inc();',
    'metrics.RETRIES.with({ REASON: "busy" }).inc();',
    "metrics.WAIT.update(0.5);",
    "const total: bigint | undefined = new Aggregator().value(metrics.FAILED_ROWS);",
    "const count: bigint | undefined = captureMetrics(() => 1).value(Specs.FAILED_ROWS);",
    "percentile(captureMetrics(() => 1).value(metrics.WAIT)!, 50);",
    'const bounds: number[] = new Aggregator().value(Metrics.histogram("a", "b", [1, 2]))!.bounds;',
  ];
  const wrong = [
    'Metrics.of(Specs.RETRIES, { REASON: "busy", CONTRY: "x" });',
    'Metrics.of(Specs.ROWS, { REASON: "busy" });',
    'metrics.ROWS.with({ REASON: "busy" });',
    'metrics.RETRIES.with({ REASON: "busy", CONTRY: "x" });',
    'metrics.RETRIES.with({ REASON: "busy" }).with({ RESAON: "x" });',
    'metrics.FAILED_ROWS.with({ REASON: "schema" });',
    'Metrics.of(Specs.FAILED_ROWS, { REASON: "schema" });',
    'metrics.RETRIES.with({ REASON: "schema" });',
    'metrics.FAILED_ROWS.with({ REASON: "busy", TABLE: "t" });',
    "metrics.FAILED_ROWS.inc();",
  ];
  expect(rejected(SHORT, [...right, ...wrong])).toEqual(wrong);
});

test("with the README's spec, a misspelled label, a wrong value and a missing label do not compile", () => {
  const wrong = [
    'metrics.FAILED_ROWS.with({ RESAON: "empty" });',
    'metrics.FAILED_ROWS.with({ REASON: "empty" }).with({ RESAON: "x" });',
    'metrics.FAILED_ROWS.with({ REASON: "emty" });',
    "metrics.FAILED_ROWS.with({});",
    "metrics.FAILED_ROWS.inc();",
  ];
  const right = 'metrics.FAILED_ROWS.with({ REASON: "empty" }).inc();';
  expect(rejected(blocks("yaml", ["README.md"])[0].code, [right, ...wrong])).toEqual(wrong);
});
