import { expect, test } from "vitest";
import { loadSpecs } from "../../src/entries/spec.js";
import { Aggregator, createMonitoringInfo, percentile, Urns } from "../../src/index.js";
import { totalOf } from "../../src/run/totals/total.js";
import { fixedLabels } from "../../src/spec/metric-spec.js";
import { CASES, NONE, REFUSED } from "./cases.js";

const specs = loadSpecs("test/clients/spec.yaml");

const TO_VALUE = {
  counter: ([value]) => [Urns.USER_SUM_INT64, value],
  distribution: ([count, sum, min, max]) => [
    Urns.USER_DISTRIBUTION_INT64,
    { count, sum, min, max },
  ],
  gauge: ([time, value]) => [Urns.USER_LATEST_INT64, { timestampMs: Number(time), value }],
};

const FIELDS = {
  "": (value) => value,
  sum: ({ sum }) => sum,
  mean: ({ sum, count }) => (sum === undefined ? undefined : sum / Number(count)),
  p50: (value) => percentile(value, 50),
};

function textOf(value) {
  if (value === undefined) return NONE;
  if (typeof value !== "object") return `${value}`;
  return (
    value.counts ??
    ("sum" in value ? [value.count, value.sum, value.min, value.max] : [value.value])
  ).join(" ");
}

test.each(CASES)("$title", ({ series, steps, question, engine }) => {
  const results = new Aggregator({ specs, onFinding() {} });
  for (const { kind, step, namespace, name, sides, value } of series) {
    const labels = { PTRANSFORM: step, NAMESPACE: namespace, NAME: "any" };
    const info = createMonitoringInfo(...TO_VALUE[kind](value.map(BigInt)), labels);
    for (const side of sides) results.add([{ ...info, labels: { ...labels, NAME: name } }], side);
  }
  // A runner reports a time for every step, whether or not it recorded anything.
  const times = steps.map((PTRANSFORM) =>
    createMonitoringInfo(Urns.TOTAL_MSECS, 1, { PTRANSFORM }),
  );
  for (const side of new Set(series.flatMap(({ sides }) => sides))) results.add(times, side);

  const run = results.run();
  const spec = specs.declared.find(({ name }) => name === question.metric);
  const metric = run.metric({ ...spec, labels: fixedLabels(spec) });
  const { value, doubts, mistakes } = totalOf(run, metric, {
    step: question.step ?? undefined,
    labels: question.labels,
  });
  // A reader has a value of its own for "no samples".
  const isCertain = [...mistakes, ...doubts].every(({ message }) =>
    message.includes("only a declared counter"),
  );
  const answer = value === undefined ? value : FIELDS[question.field](value);
  if (engine === REFUSED) expect(isCertain).toBe(false);
  else expect([textOf(answer), isCertain]).toEqual([engine, true]);
});
