import { expect, test } from "vitest";
import { Aggregator, createMonitoringInfo, Urns } from "../../src/index.js";
import { userInfo } from "../support/values.js";

const results = new Aggregator({
  names: {
    transforms: { t17: "Load/Parse", t18: "Load/Read" },
    pcollections: { p1: "Load/Read.out" },
  },
});
results.add([
  userInfo("sum_int64", "rows", 1, { PTRANSFORM: "t17", AREA: "eu" }),
  userInfo("sum_int64", "rows", 2, { PTRANSFORM: "t18", AREA: "eu" }),
  userInfo("sum_int64", "rows", 4, { PTRANSFORM: "constructor", AREA: "us" }),
  userInfo("sum_int64", "skipped", 8, { PTRANSFORM: "t17" }),
  createMonitoringInfo(Urns.TOTAL_MSECS, 100, { PTRANSFORM: "t17" }),
  createMonitoringInfo(Urns.TOTAL_MSECS, 200, { PTRANSFORM: "t18" }),
  createMonitoringInfo(Urns.ELEMENT_COUNT, 1000, { PCOLLECTION: "p1" }),
]);

test.each([
  [{}, [1000, 100, 200, 1, 2, 4, 8]],
  [{ step: "Parse" }, [100, 1, 8]],
  [{ step: "Pars" }, []],
  [{ step: "Load/Parse", name: "rows" }, [1]],
  [{ step: "Parse/Load" }, []],
  [{ step: "t18", namespace: "ns" }, [2]],
  [{ urn: Urns.ELEMENT_COUNT }, [1000]],
  [{ labels: { AREA: "us" } }, [4]],
  [{ namespace: "ns", groupBy: [] }, [7, 8]],
  [{ name: "rows", groupBy: ["AREA"] }, [3, 4]],
  [{ step: "Load", urn: Urns.TOTAL_MSECS, groupBy: [] }, [300]],
])("%j gives %j", (query, values) => {
  expect(results.query(query).map(({ committed }) => Number(committed))).toEqual(values);
});

test("a step that an SDK has wrapped goes by both names", () => {
  const wrapped = new Aggregator();
  wrapped.add([userInfo("sum_int64", "n", 1, { PTRANSFORM: "Load/map(Len)" })]);
  expect(
    ["Len", "Load/Len", "map(Len)", "map", "Le"].map((step) => wrapped.query({ step }).length),
  ).toEqual([1, 1, 1, 0, 0]);
});

test("a row has the names that are known", () => {
  expect(results.query().map(({ step, pcollection }) => step ?? pcollection)).toEqual([
    "Load/Read.out",
    "Load/Parse",
    "Load/Read",
    "Load/Parse",
    "Load/Read",
    undefined,
    "Load/Parse",
  ]);
});

test("changing a row changes no total", () => {
  const sets = new Aggregator();
  sets.add([userInfo("set_string", "s", ["a"])]);
  const [row] = sets.query();
  row.committed.push("b");
  row.labels.NAME = "other";
  expect(sets.query()).toMatchObject([
    { labels: { NAME: "s" }, attempted: ["a"], committed: ["a"] },
  ]);
});

test("names can go into the labels, to be saved", () => {
  const saved = Aggregator.fromMetricResults(results.toMetricResults({ named: true }));
  expect([saved.query({ step: "Parse" }).length, saved.query()[0].labels]).toEqual([
    3,
    { PCOLLECTION: "Load/Read.out" },
  ]);
});

test("a usage error throws, and does not match everything or count nothing", () => {
  expect(() => results.query({ nmae: "rows" })).toThrow('Did you mean "name"?');
  expect(() => results.query("rows")).toThrow("A query is an object");
  expect(() => results.commit([])).toThrow("Pass it first");
});

test("a stage that Prism made of a transform is named for that transform", () => {
  const results = new Aggregator({ names: { transforms: { t7: "Total" } } });
  const ids = ["et7_lift", "et7_processandsplit", "et8_lift"];
  results.add(ids.map((PTRANSFORM) => userInfo("sum_int64", "n", 1, { PTRANSFORM })));
  expect(results.query().map(({ step }) => step)).toEqual([
    "Total/lift",
    "Total/processandsplit",
    undefined,
  ]);
  expect(results.query({ step: "Total", groupBy: [] })[0].committed).toBe(2n);
});
