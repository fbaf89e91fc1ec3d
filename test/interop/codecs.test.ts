// Seeded random values go both ways between this package and each of Beam's other SDKs.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readMetrics } from "../../src/entries/formats.js";
import { toJsonValue } from "../../src/export/report/rows-data.js";
import {
  Bundle,
  createMonitoringInfo,
  decodeValue,
  Lineage,
  MonitoringInfo,
  ProcessMetrics,
  registry,
  ServiceCall,
  Types,
  validateMonitoringInfo,
} from "../../src/index.js";
import { toTypeName } from "../../src/metric-types/type-table.js";
import * as any from "../support/arbitraries.js";
import { hex, mergeInfos, userInfo } from "../support/values.js";
import { ask } from "./support/codec-peers.js";

const SAMPLES = 300;

/** Python keeps a gauge's time as float seconds, which whole seconds pass through unchanged. */
const seconds = fc.integer({ min: 1, max: 2 ** 31 - 1 }).map((s) => s * 1000);
const wholeTrie = any.trie({ truncated: fc.constant(false) });
const withoutOutliers = (buckets) => any.histogram(buckets, fc.bigInt(0n, 200n), fc.constant(0n));

/** Sums that stay within int64, beyond which Java wraps around and our totals stay exact. */
const small = fc.bigInt(-(2n ** 61n), 2n ** 61n);

/** JSON cannot hold a negative zero. */
const double = fc.double().filter((value) => !Object.is(value, -0));
const comparableDouble = double.filter((value) => !Number.isNaN(value));
const filled = (distributions) => distributions.filter(({ count }) => count > 0n);

/** For each SDK and type: values to send, and values to merge if those must differ. */
const PEERS = {
  Python: {
    sum_int64: [any.int64, small],
    distribution_int64: [any.distribution(any.int64, 0n), any.distribution(small, 0n)],
    latest_int64: [any.gauge(any.int64, seconds)],
    set_string: [any.stringSet],
    bounded_trie: [wholeTrie, any.trie()],
    histogram_int64: [withoutOutliers(fc.constant(any.LINEAR))],
  },
  Java: {
    sum_int64: [any.int64, small],
    sum_double: [double],
    distribution_int64: [any.distribution(any.int64, 0n), any.distribution(small, 0n)],
    distribution_double: [filled(any.distribution(comparableDouble, 0))],
    latest_int64: [any.gauge(any.int64)],
    set_string: [any.stringSet],
    bounded_trie: [wholeTrie, any.trie()],
    histogram_int64: [
      withoutOutliers(fc.constantFrom(any.LINEAR, any.EXPONENTIAL)),
      withoutOutliers(fc.constant(any.EXPONENTIAL)),
    ],
  },
  Go: {
    sum_int64: [any.int64],
    distribution_int64: [filled(any.distribution(any.int64, 0n))],
    latest_int64: [any.gauge(any.int64, fc.integer({ min: 0, max: 2 ** 42 }))],
  },
};

/** A trie's children are a protobuf map, whose order is free. Java hashes the members of a set. */
const freeOrder = (peer, type) =>
  type === "bounded_trie" || (type === "set_string" && peer === "Java");

/** Java writes a double distribution, but no SDK reads one. */
const canRead = ({ type }) => type !== "distribution_double";

const base64 = (info) => Buffer.from(MonitoringInfo.encode(info).finish()).toString("base64");
const ours = (type, value) => userInfo(type, "näme", value);

/** Leaves out what no SDK fixes: the order of members and paths, and the bound after a merge. */
function comparable(type, json) {
  if (type === "set_string") return [...json].sort();
  return type === "bounded_trie"
    ? json.paths.map((path) => JSON.stringify([path.segments, path.truncated])).sort()
    : json;
}

describe.each(Object.entries(PEERS))("%s", (peer, types) => {
  const cases = (pick) =>
    Object.entries(types).flatMap(([type, sources]) =>
      fc.sample(pick(sources), SAMPLES).map((value) => ({ type, value })),
    );
  const singles = cases(([values]) => values);

  test("decodes what we emit", async () => {
    const readable = singles.filter(canRead);
    const answers = await ask(
      peer,
      readable.map(({ type, value }) => ({ op: "merge", infos: [base64(ours(type, value))] })),
    );
    readable.forEach(({ type, value }, index) => {
      expect(comparable(type, answers[index]), type).toEqual(comparable(type, toJsonValue(value)));
    });
  });

  test("emits what we decode and validate, in our bytes wherever the order is fixed", async () => {
    const answers = await ask(
      peer,
      singles.map(({ type, value }) => ({
        op: "encode",
        type: Types[type.toUpperCase()],
        value: toJsonValue(value),
      })),
    );
    singles.forEach(({ type, value }, index) => {
      const [theirs, expected] = [
        MonitoringInfo.decode(Buffer.from(answers[index], "base64")),
        ours(type, value),
      ];
      // A random distribution's sum has nothing to do with its extremes, so that all bits are tried.
      const findings = validateMonitoringInfo(theirs);
      expect(findings.filter(({ code }) => code !== "impossible-value")).toEqual([]);
      expect(theirs).toMatchObject({
        urn: expected.urn,
        type: expected.type,
        labels: expected.labels,
      });
      expect(decodeValue(theirs), type).toEqual(value);
      if (!freeOrder(peer, type)) expect(hex(theirs.payload), type).toBe(hex(expected.payload));
    });
  });

  // Go has no merge of its own, outside Prism.
  if (peer === "Go") return;

  test("merges as we do", async () => {
    // On a tie in time Python keeps its own gauge, and we take the incoming one.
    const untied = ([a, b]) =>
      peer !== "Python" || a.timestampMs === undefined || a.timestampMs !== b.timestampMs;
    const pairs = cases((sources) =>
      fc.tuple(sources.at(-1), sources.at(-1)).filter(untied),
    ).filter(canRead);
    const infos = pairs.map(({ type, value }) => value.map((one) => ours(type, one)));
    const answers = await ask(
      peer,
      infos.map((pair) => ({ op: "merge", infos: pair.map(base64) })),
    );
    pairs.forEach(({ type }, index) => {
      expect(comparable(type, answers[index]), type).toEqual(
        comparable(type, toJsonValue(mergeInfos(infos[index]).value)),
      );
    });
  });
});

test("Java's validator accepts all that we emit, and rejects a missing label", async () => {
  const values = any.valuesByType();
  const infos = registry.declared.flatMap((spec) => {
    const labels = Object.fromEntries(spec.requiredLabels.map((key) => [key, "é"]));
    return fc
      .sample(values[toTypeName(spec.type)], 10)
      .map((value) => createMonitoringInfo(spec, value, labels));
  });
  const bundle = new Bundle();
  bundle.run(
    "step",
    () => {
      new ServiceCall({ service: "s", method: "m", resource: "r" }).record(200, 1);
      Lineage.source("gcs", ["bucket"]);
    },
    "process",
  );
  bundle.output("p").element("x", () => 1);
  bundle.setProgress("step", [1], [1]);
  bundle.setReadIndex("step", 0);
  infos.push(...bundle.monitoringInfos(), ...ProcessMetrics.monitoringInfos());

  const unlabelled = { ...infos[0], labels: {} };
  const answers = await ask(
    "Java",
    [unlabelled, ...infos].map((info) => ({ op: "validate", infos: [base64(info)] })),
  );
  expect(answers).toEqual([expect.stringContaining("PTRANSFORM"), ...infos.map(() => "valid")]);
});

test("the text of Flink's accumulator, as Beam Java prints it, is read", async () => {
  const info = ours("sum_int64", 42);
  const [text] = await ask("Java", [{ op: "accumulator", infos: [base64(info)] }]);
  expect(await readMetrics(Buffer.from(text))).toMatchObject({ attempted: [info], findings: [] });
});
