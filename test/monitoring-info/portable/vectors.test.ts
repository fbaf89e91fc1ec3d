// The vectors are worked out from docs/reference/portable-encoding.md. They are a stored format, and never change.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { toJsonValue } from "../../../src/export/report/rows-data.js";
import { Aggregator, Bundle, decodeValue, Metrics, Types } from "../../../src/index.js";

const vectors = JSON.parse(readFileSync("test/fixtures/portable-1/vectors.json", "utf8"));

test.each(vectors)("$about", ({ urn, type, labels, samples, parts, n, bound, buckets }) => {
  const { PTRANSFORM, ...given } = labels;
  const spec = {
    name: "V",
    urn,
    type: Types[type.toUpperCase()],
    requiredLabels: PTRANSFORM ? ["PTRANSFORM"] : [],
    expectedLabels: [],
    annotations: {},
  };
  const handle = Metrics.of(spec, given, { n, bound, buckets });
  const bundle = new Bundle("b", { encoding: "portable" });
  const method = ["inc", "update", "set", "add"].find((name) => name in handle);
  bundle.runSync("step", () => samples.forEach((sample) => handle[method](sample)));
  const infos = bundle.monitoringInfos();
  const sent = infos.map((info) => {
    const value = decodeValue(info);
    const { NAMESPACE: namespace, NAME: name } = info.labels;
    return {
      kind: info.urn.split(":")[3],
      namespace,
      name,
      value: toJsonValue(value.value ?? value),
    };
  });
  expect(sent).toEqual(parts);
  const rows = Aggregator.fromMetricResults(
    { committed: infos },
    { onFinding: expect.unreachable },
  ).query();
  expect(rows.map((row) => [row.urn, row.type, row.labels])).toEqual([[urn, spec.type, labels]]);
});
