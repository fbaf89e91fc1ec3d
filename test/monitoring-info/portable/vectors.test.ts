// The vectors are worked out from docs/reference/portable-encoding.md. They are a stored format, and never change.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { toJsonValue } from "../../../src/export/report/rows-data.js";
import {
  Aggregator,
  Bundle,
  createMonitoringInfo,
  decodeValue,
  Metrics,
  Types,
} from "../../../src/index.js";
import { bytes, hex, mergeInfos, userInfo } from "../../support/values.js";

const read = (name) => JSON.parse(readFileSync(`test/fixtures/portable-1/${name}.json`, "utf8"));
// Writers now give the sides of outliers, so these vectors are only read.
const isOlder = ({ parts }) => parts.some(({ name }) => name.endsWith("part=outliers;"));
const vectors = [...read("vectors").filter((vector) => !isOlder(vector)), ...read("histograms")];

test.each([
  ["a linear histogram", [2n, 0n, 0n, 1n]],
  ["an exponential histogram", [2n, 0n, 2n, 0n, 0n, 0n, 0n, 0n]],
])("%s with outliers of an unknown side keeps its counts", (title, counts) => {
  const { parts, buckets } = read("vectors").find(({ about }) => about === title);
  const infos = parts.map(({ name, value }) => userInfo("sum_int64", name, BigInt(value)));
  expect(mergeInfos(infos)).toStrictEqual({ value: { buckets, counts, count: 5n }, findings: [] });
});

test.each(vectors)("$about", (vector) => {
  const { urn, type, labels, samples, parts, payload, n, bound, buckets, bounds } = vector;
  const { PTRANSFORM, ...given } = labels;
  const spec = {
    name: "V",
    urn,
    type: Types[type.toUpperCase()],
    requiredLabels: PTRANSFORM ? ["PTRANSFORM"] : [],
    expectedLabels: [],
    annotations: {},
  };
  const handle = Metrics.of(spec, given, { n, bound, buckets, bounds });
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
  if (!payload) return;
  expect(hex(createMonitoringInfo(urn, rows[0].committed, labels).payload)).toBe(payload);
  expect(decodeValue({ type: spec.type, payload: bytes(payload) })).toEqual(rows[0].committed);
});
