// Each target feeds one parser, and then all that a result would go on to. It may throw nothing.
import { deepStrictEqual } from "node:assert";
import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { languages } from "../../src/generate/codegen/generate.js";
import { readMetrics, writeMetrics } from "../../src/entries/formats.js";
import { formatMetrics } from "../../src/entries/report.js";
import { toGraphite } from "../../src/export/sinks/graphite.js";
import { diffSpecs, generate, importProto, parseSpecs, SpecError } from "../../src/entries/spec.js";
import { formats } from "../../src/read/formats/read.js";
import {
  Aggregator,
  createMonitoringInfo,
  decodeValue,
  Types,
  validateMonitoringInfo,
} from "../../src/index.js";
import { checkFindingsOf } from "../../src/run/checks/bind.js";
import { evaluateChecks } from "../../src/run/checks/evaluate.js";
import { toHttpBody } from "../../src/export/sinks/http-body.js";
import { fillPattern, patternsOf } from "../../src/spec/name-template.js";
import { templatesOf } from "../../src/spec/template-index.js";
import { compileSpecs, registryOrThrow } from "../../src/spec/file/compile.js";
import { valuesByType } from "../support/arbitraries.js";
import { PROTO } from "../support/protos.js";
import { EVERY_TYPE } from "../support/rows.js";
import { sample, SAMPLES } from "../support/samples.js";
import { ACME, HOSTILE, SHORT } from "../support/specs.js";

const CAPTURES = "test/fixtures/captures";

const TYPES = Object.values(Types);

const JOB = {
  ...{ id: "job-7", name: "orders", state: "FAILED" },
  ...{ startTime: "2026-01-05T02:00:00Z", endTime: "2026-01-05 04:03:10.5+02:00" },
} as const;

const RUN = writeMetrics({ job: JOB, attempted: EVERY_TYPE.slice(0, 2), committed: [] }, "json");

const RUNS = [RUN, `INFO ${JSON.stringify(JSON.parse(RUN))}\n${JSON.stringify({ job: JOB })}\n`];

const RECORD_TYPE = /type"?: *"beam:metrics:/g;

function useInfos(infos) {
  for (const info of infos) {
    // This is how the validator reports that something threw inside it.
    deepStrictEqual(
      validateMonitoringInfo(info).filter(({ code }) => code === "bad-message"),
      [],
    );
  }
  const results = Aggregator.fromMetricResults(
    { attempted: [...infos, ...infos], committed: infos },
    { onFinding() {} },
  );
  const rows = results.query();
  for (const json of [formatMetrics(rows, { format: "json" }), toHttpBody(rows)]) JSON.parse(json);
  for (const format of ["table", "csv", "prometheus", "html"])
    formatMetrics(rows, { format, width: 80 });
  formatMetrics(rows, { steps: true });
  toGraphite(rows);
  for (const format of ["json", "text", "binary"]) writeMetrics(results.toMetricResults(), format);
}

function unlessSpecError(read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SpecError) || error.findings.length === 0) throw error;
  }
}

export const TARGETS = {
  /** The first byte chooses the type. */
  payloads: {
    seeds: Object.values(valuesByType()).flatMap((values, index) =>
      fc
        .sample(values, { seed: 1, numRuns: 8 })
        .map((value) =>
          Buffer.from([
            index,
            ...createMonitoringInfo("a:b", value, {}, { type: TYPES[index] }).payload,
          ]),
        ),
    ),
    run(input) {
      const info = {
        urn: "a:b",
        type: TYPES[(input[0] ?? 0) % TYPES.length],
        payload: input.subarray(1),
        labels: {},
      };
      useInfos([info]);
      if (validateMonitoringInfo(info).some(({ code }) => code === "bad-payload")) return;
      const value = decodeValue(info);
      const again = decodeValue(createMonitoringInfo(info.urn, value, {}, { type: info.type }));
      // A trie may come with more paths than its bound, and writing it trims them.
      if (!(value.paths?.length > value.bound)) deepStrictEqual(again, value);
    },
  },

  forms: {
    seeds: [
      ...SAMPLES.map(sample),
      ...readdirSync(CAPTURES).map((name) => readFileSync(`${CAPTURES}/${name}`)),
      ...RUNS.map((text) => Buffer.from(text)),
      gzipSync(sample("infos.jsonl")),
      Buffer.from(`\ufeff${sample("infos.json")}`, "utf16le"),
      readFileSync("test/fixtures/python/capture.jsonl").subarray(0, 3000),
    ],
    async run(input) {
      for (const format of [undefined, formats[input.length % formats.length]]) {
        const { attempted, committed, findings, job } = await readMetrics(input, { format });
        // Each type in the text belongs to a record, which has to be read or reported.
        const types = input.toString("latin1").match(RECORD_TYPE)?.length ?? 0;
        const silent = !format && findings.every(({ code }) => code === "no-metrics");
        if (silent && types > 0 && attempted.length + committed.length === 0)
          throw new Error("It says that there are no metrics, but a record is there.");
        const again = await readMetrics(
          Buffer.from(writeMetrics({ attempted, committed, job }, "json")),
        );
        deepStrictEqual([again.attempted, again.committed, again.job], [attempted, committed, job]);
        useInfos([...attempted, ...committed]);
      }
    },
  },

  specs: {
    seeds: [
      ACME,
      SHORT,
      "namespace: n\nmetrics: { a: { type: counter, labels: { T: [x] } } }\nchecks:\n  b: a{T=x} >= 9% * baseline(a)\n  c: { expect: a > 0, for_each: T }\n",
      HOSTILE.slice(0, 1500),
      "metrics:\n  A: &a { urn: 'a:a', type: progress, annotations: &b { a: b } }\n  B:\n    <<: [*a]\n    urn: |-\n      a:b\n",
    ].map((text) => Buffer.from(text)),
    run(input) {
      const specs = unlessSpecError(() => parseSpecs(input));
      if (!specs) return;
      for (const lang of languages) generate(specs, { lang, onFinding() {} });
      deepStrictEqual(diffSpecs(specs, specs), []);
      checkFindingsOf(specs);
    },
  },

  templates: {
    seeds: ["rows_{A}_{B}\nrows_a_b_x", "{{{A}}}{B}*%\n{é}xx*%", "{B}{A}_\nxx__"].map((text) =>
      Buffer.from(text),
    ),
    run(input) {
      const [name_template, NAME = ""] = input.toString().split("\n");
      const m = { type: "counter", name_template, labels: { A: {}, B: ["x", "xx", ""] } };
      const text = JSON.stringify({ namespace: "ns", metrics: { m } });
      const specs = unlessSpecError(() => parseSpecs(text));
      if (!specs) return;
      for (const { spec, reading } of templatesOf(specs).match("ns", NAME))
        deepStrictEqual(fillPattern(patternsOf(spec)[1], Object.fromEntries(reading)), NAME);
    },
  },

  expectations: {
    seeds: [
      '(ns.rows - ns.size.max) * 2 / ns.rows{AREA="a,b"} <= 1.5e2%',
      '"ns.wait".p99.9 > ((ns.latency.p50) + -1)',
      `${"(".repeat(100)}ns.level${")".repeat(100)} != 0`,
    ].map((text) => Buffer.from(text)),
    run(input) {
      const totals = Aggregator.fromMetricResults({
        committed: EVERY_TYPE,
        job: { state: "DONE" },
      });
      try {
        const [{ verdicts }] = evaluateChecks(totals.run(), { expectations: [input.toString()] });
        const [{ outcome, values }] = verdicts;
        if (outcome === "passed" && Object.keys(values).length === 0)
          throw new Error("It passed without a metric.");
      } catch (error) {
        // V8 throws a RangeError too, when the stack or a bigint overflows.
        if (!(error instanceof RangeError) || /^Maximum/.test(error.message)) throw error;
      }
    },
  },

  protos: {
    seeds: [Buffer.from(PROTO)],
    run(input) {
      const imported = unlessSpecError(() => importProto(input));
      if (imported) registryOrThrow(compileSpecs([{ file: "imported", content: imported.yaml }]));
    },
  },
};
