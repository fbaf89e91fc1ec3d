import { expect, onTestFinished, test, vi } from "vitest";
import { readMetrics, writeMetrics } from "../../src/entries/formats.js";
import { formatMetrics } from "../../src/entries/report.js";
import { generate, parseSpecs } from "../../src/entries/spec.js";
import { captureMetrics } from "../../src/entries/testing.js";
import { Aggregator, hasType, Metrics, Specs, Types } from "../../src/index.js";
import { compiler, userProject } from "../support/typescript.js";
import { userInfo } from "../support/values.js";

const SPEC = `
labels: { REASON: { values: [schema, timeout] } }
metrics:
  ROWS:
    { namespace: ns, name: rows, type: sum_int64, required_labels: [REASON], permitted_labels: [SHARD], annotations: { description: A long description. } }
`;

test("value merges over the steps and labels that are not named", () => {
  const results = new Aggregator({ names: { transforms: { t1: "Read" } } });
  results.add([
    userInfo("sum_int64", "rows", 1, { REASON: "schema", PTRANSFORM: "t1" }),
    userInfo("sum_int64", "rows", 10, { REASON: "timeout" }),
  ]);
  results.add(
    [userInfo("sum_int64", "rows", 100), userInfo("sum_int64", "running", 5)],
    "attempted",
  );
  const [spec] = parseSpecs(SPEC).declared;
  const rows = Metrics.counter("ns", "rows");
  expect([
    results.value(spec),
    results.value(rows, { side: "attempted" }),
    results.value(rows.with({ REASON: "timeout" })),
    results.value(spec, { labels: { REASON: "schema" } }),
    results.value(spec, { step: "Read" }),
    results.value(Metrics.counter("ns", "running")),
    results.value(Metrics.counter("ns", "running"), { side: "attempted" }),
    results.value(Metrics.gauge("ns", "rows")),
  ]).toEqual([11n, 111n, 10n, 1n, 1n, 0n, 5n, undefined]);
  expect(results.query().filter((row) => hasType(row, Types.SUM_INT64))).toHaveLength(4);
  expect(results.query().filter((row) => hasType(row, Types.SUM_DOUBLE))).toEqual([]);
});

test("value takes a ranking's n from its handle", () => {
  const results = new Aggregator();
  results.add([[3], [1], [4], [2]].map((values) => userInfo("top_n_int64", "typed", values)));
  expect(results.value(Metrics.topN("ns", "typed", 3))).toEqual([4n, 3n, 2n]);
});

test.each([
  [["rows"], /is a handle, an entry of Metrics.all or a spec/],
  [[Specs.USER_SUM_INT64], /every user metric/],
  [[Specs.TOTAL_MSECS, { stpe: "Read" }], /Did you mean "step"/],
  [[Specs.TOTAL_MSECS, { side: "both" }], /"attempted" or "committed"/],
])("value(%j) says what is wrong", (args, message) => {
  expect(() => new Aggregator().value(...args)).toThrow(message);
});

test("values need no cast, and hover texts and errors are short", () => {
  const use = `
    import { Aggregator, decodeValue, hasType, Metrics, Types, type MonitoringInfo } from "beam-metrics";
    import { Specs } from "./module.js";
    const results = new Aggregator();
    export const declared = Metrics.of(Specs.ROWS, { REASON: "schema" });
    export const plain = Metrics.distribution("ns", "sizes");
    export const total: bigint | undefined = results.value(Specs.ROWS);
    export const largest: bigint | undefined = results.value(plain)?.max;
    for (const row of results.query()) if (hasType(row, Types.SUM_DOUBLE)) row.committed?.toFixed();
    export const read = (info: MonitoringInfo): string[] => (hasType(info, Types.SET_STRING) ? decodeValue(info) : []);
    Metrics.of(Specs.ROWS, { RAESON: "schema" });
    declared.with({ SHRAD: "1" });
    declared.with({ REASON: "other" });`;
  const { errors, hover } = compiler(
    userProject({ "module.ts": generate(parseSpecs(SPEC)), "use.ts": use }),
    ["use.ts"],
  );
  expect([hover("declared"), hover("plain")]).toEqual([
    "const declared: Counter<Specs.ROWS>",
    "const plain: Distribution<Specs.USER_DISTRIBUTION_INT64>",
  ]);
  const messages = errors().map((error) => error.replace(/^.*use.ts:/, ""));
  expect(messages.map((message) => parseInt(message))).toEqual([11, 12, 13]);
  expect(
    messages.filter((message) => /description|beam:metric/.test(message) || message.length > 500),
  ).toEqual([]);
});

test("a filter that the spec rules out gives a warning, and one that it permits gives none", () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const text =
    "namespace: filters\nmetrics:\n  failed: { type: counter, labels: { REASON: [schema, busy], TABLE: {} } }";
  const [spec] = parseSpecs(text).declared;
  const { value } = captureMetrics(() => Metrics.of(spec, { REASON: "schema", TABLE: "t" }).inc());
  expect(value(spec, { labels: { REASON: "busy" } })).toBe(0n);
  for (const labels of [{ RESAON: "schema" }, { REASON: "shcema" }])
    expect(value(spec, { labels })).toBeUndefined();
  expect(warn.mock.calls.map(([message]) => message)).toEqual([
    expect.stringMatching(/its filter for "filters.failed" has the label "RESAON"/),
    expect.stringMatching(/has the value "shcema".*Did you mean "schema"/),
  ]);
});

test("a step or a label value may be given as users know it, and a misspelled step warns", () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const results = new Aggregator({ names: { transforms: { t1: "Load/Parse" } } });
  results.add([userInfo("sum_int64", "known", 4, { PTRANSFORM: "t1", CODE: "404" })]);
  const known = Metrics.counter("ns", "known");
  expect(results.value(known, { labels: { PTRANSFORM: "Load/Parse", CODE: 404 } })).toBe(4n);
  expect(warn).not.toHaveBeenCalled();
  expect(results.value(known, { step: "Prase" })).toBeUndefined();
  expect(warn.mock.calls).toEqual([
    [
      expect.stringContaining('Did you mean "Parse"?'),
      expect.objectContaining({ code: "unknown-step" }),
    ],
  ]);
});

test("a filter compiles unless it is a literal outside a closed set", () => {
  const use = `
    import { Aggregator, Metrics, type ValueOptions } from "beam-metrics";
    import { captureMetrics } from "beam-metrics/testing";
    import { Specs } from "./module.js";
    declare const [results, text, options, labels]: [Aggregator, string, ValueOptions, Record<string, string>];
    const { ROWS } = Metrics.all(Specs);
    results.value(ROWS, { labels: { REASON: "schema", SHARD: 3 } });
    results.value(ROWS, { labels: { REASON: text }, step: "Read" });
    results.value(ROWS, options);
    results.value<typeof Specs.ROWS>(Specs.ROWS, { labels });
    results.value(Metrics.counter("ns", "n"), { labels: { ANY: "thing" } });
    results.value(ROWS, { labels: { REASON: "badjson" } });
    captureMetrics(() => {}).value(Specs.ROWS, { labels: { REASON: "badjson" } });`;
  const files = { "module.ts": generate(parseSpecs(SPEC)), "use.ts": use };
  const errors = compiler(userProject(files), ["use.ts"]).errors();
  expect(errors.map((error) => parseInt(error.replace(/^.*use.ts:/, "")))).toEqual([12, 13]);
  expect(errors[0]).toMatch(/"schema" \| "timeout"/);
});

test("what could not be read stays with the totals", async () => {
  const good = writeMetrics([userInfo("sum_int64", "rows", 4)], "jsonl");
  const read = await readMetrics(Buffer.from(`${good}${good.slice(0, 90)}`));
  const reported = [];
  const results = Aggregator.fromMetricResults(read, { onFinding: (one) => reported.push(one) });
  expect(results.value(Metrics.counter("ns", "rows"))).toBe(4n);
  expect(read.findings).toMatchObject([{ severity: "error" }]);
  expect([reported, results.findings()]).toEqual([read.findings, read.findings]);
  expect(formatMetrics(results)).toContain("[not certain]");
});

test("reading a failed job warns once, unless it asks what was tried", () => {
  const reported = [];
  const results = Aggregator.fromMetricResults(
    { job: { state: "FAILED" }, attempted: [userInfo("sum_int64", "rows", 4)] },
    { onFinding: ({ code }) => reported.push(code) },
  );
  const rows = Metrics.counter("ns", "rows");
  expect([results.value(rows, { side: "attempted" }), [...reported]]).toEqual([4n, []]);
  expect([results.value(rows), results.value(rows), reported]).toEqual([4n, 4n, ["job-failed"]]);
});

test("results have declared zeros, but rows and results that allow only some URNs do not", () => {
  const specs = parseSpecs(`${SPEC}ignore: [ns.size, ns.other]`);
  const table = (options, pick = (results) => results) => {
    const results = new Aggregator(options);
    results.add([userInfo("distribution_int64", "size", { count: 1, sum: 1, min: 1, max: 1 })]);
    results.add([userInfo("sum_int64", "other", 1)]);
    return formatMetrics(pick(results), { specs });
  };
  expect(table({})).toMatch(/REASON=timeout +0/);
  expect(table({}, (results) => results.query())).not.toContain("REASON");
  expect(table({ allow: ["beam:metric:user:distribution"] })).not.toContain("REASON");
});

test("a loop of value() over every metric of a module compiles, as does a generic wrapper", () => {
  const spec =
    "namespace: ns\nmetrics: { a: { type: counter }, b: { type: gauge, labels: { K: [x] } } }";
  const main = `
    import { Aggregator, Metrics, type MetricSpec, type ValueOptions } from "beam-metrics";
    export const wrapped = <Spec extends MetricSpec>(spec: Spec, options: ValueOptions) =>
      new Aggregator().value(spec, options) ?? new Aggregator().value({ spec }, { labels: { A: "a" } });
    // @ts-expect-error: the value is not in the closed set.
    new Aggregator().value(Specs.B, { labels: { K: "y" } });
    declare const options: ValueOptions;
    new Aggregator().value(Specs.B, options);
    import { captureMetrics } from "beam-metrics/testing";
    import { Specs } from "./metrics.generated.js";
    const metrics = Metrics.all(Specs);
    for (const key of Object.keys(metrics) as (keyof typeof metrics)[]) {
      new Aggregator().value(metrics[key], { step: "Parse" });
      captureMetrics(() => {}).value(metrics[key]);
    }`;
  const files = { "main.ts": main, "metrics.generated.ts": generate(parseSpecs(spec)) };
  expect(compiler(userProject(files), ["main.ts"]).errors()).toEqual([]);
});
