import { expect, test } from "vitest";
import { toGraphite } from "../../../src/export/sinks/graphite.js";
import { createMonitoringInfo, Urns } from "../../../src/index.js";
import { GAUGE_OF_7, HISTOGRAM, rowsOf, SAMPLES_2_AND_8 } from "../../support/rows.js";
import { userInfo } from "../../support/values.js";

const lines = (infos, options?) =>
  toGraphite(rowsOf(...infos), options)
    .trimEnd()
    .split("\n")
    .map((line) => line.replace(/ \d{10}$/, ""));

test("paths are step, namespace and name, or PCollection and metric", () => {
  const count = createMonitoringInfo(Urns.ELEMENT_COUNT, 42, { PCOLLECTION: "lines" });
  expect(
    lines([count, GAUGE_OF_7, SAMPLES_2_AND_8, HISTOGRAM], { prefix: "beam.job" }).map((line) =>
      line.replace("beam.job.", ""),
    ),
  ).toEqual([
    "lines.element_count 42",
    "step.ns.size.count 2",
    "step.ns.size.sum 10",
    "step.ns.size.min 2",
    "step.ns.size.max 8",
    "step.ns.wait.count 4",
    "step.ns.wait.below_10 1",
    "step.ns.wait.below_20 2",
    "step.ns.wait.outliers 1",
    "step.ns.level 7",
  ]);
});

test("users' text changes neither the depth of a path nor the number of lines", () => {
  const steps = ["Read", "io.Read all", "x 1 2\ny;a=b/../*"];
  expect(lines(steps.map((PTRANSFORM) => userInfo("sum_int64", "n", 1, { PTRANSFORM })))).toEqual([
    "Read.ns.n 1",
    "io_Read_all.ns.n 1",
    "x_1_2_y_a_b_____.ns.n 1",
  ]);
});

test("what would fall into one path is kept apart", () => {
  const long = "é".repeat(300);
  const infos = [
    ...["a.b", "a_b", `${long}1`, `${long}2`].map((name) => userInfo("sum_int64", name, 1)),
    userInfo("sum_double", "a_b", 1),
    userInfo("sum_int64", "a_b", 1, { K: "v" }),
  ];
  const paths = lines(infos).map((line) => line.split(" ")[0]);
  expect(new Set(paths).size).toBe(6);
  expect(Math.max(...paths.map((path) => Buffer.byteLength(path)))).toBeLessThan(250);
});
