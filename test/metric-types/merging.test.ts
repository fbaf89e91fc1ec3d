import fc from "fast-check";
import { expect, test } from "vitest";
import { createRegistry, Types } from "../../src/index.js";
import { LINEAR, EXPONENTIAL, valuesByType } from "../support/arbitraries.js";
import { codes, infoOf, INT64_MAX, mergeInfos, mergeValues, rawInfo } from "../support/values.js";

const ORDER_MATTERS = /latest|progress|table/;

/** A total past int64 is exact, and so cannot be sent on. */
const fitsPayload = (value) =>
  [value, value.sum, value.count].every((n) => typeof n !== "bigint" || BigInt.asIntN(64, n) === n);

test.each(Object.entries(valuesByType(true)))("merging %s is associative", (type, values) => {
  const merge = (...some) => mergeValues(type, ...some);
  fc.assert(
    fc.property(values, values, values, (a, b, c) => {
      fc.pre([merge(a, b), merge(b, c)].every(fitsPayload));
      expect(merge(merge(a, b), c)).toEqual(merge(a, merge(b, c)));
      expect(merge(a)).toEqual(a);
      // Of two empty tries, the later one's bound is kept.
      if (!ORDER_MATTERS.test(type) && a.paths?.length !== 0)
        expect(merge(a, b)).toEqual(merge(b, a));
    }),
  );
});

test.each([
  ["sum_int64", 2n ** 53n, 1n, 9007199254740993n],
  ["sum_double", 0.5, 0.25, 0.75],
  [
    "distribution_int64",
    { count: 2, sum: 1, min: -4, max: 5 },
    { count: 1, sum: 9, min: 9, max: 9 },
    { count: 3n, sum: 10n, min: -4n, max: 9n },
  ],
  [
    "latest_int64",
    { timestampMs: 2, value: 1 },
    { timestampMs: 1, value: 9 },
    { timestampMs: 2, value: 1n },
  ],
  [
    "latest_int64",
    { timestampMs: 2, value: 1 },
    { timestampMs: 2, value: 9 },
    { timestampMs: 2, value: 9n },
  ],
  ["top_n_int64", [5, 1], [4, 3, 2], [5n, 4n, 3n]],
  ["bottom_n_double", [1, 5], [2], [1, 2]],
  ["progress", [1, 2], [3], [3]],
  ["set_string", ["b", "a"], ["c", "a"], ["a", "b", "c"]],
  [
    "histogram_int64",
    { buckets: LINEAR, counts: [1], count: 3 },
    { buckets: LINEAR, counts: [1, 2] },
    { buckets: LINEAR, counts: [2n, 2n, 0n, 0n], count: 6n },
  ],
  [
    "monitoring_table",
    { columns: ["a"], rows: [["x"]] },
    { columns: ["a"], rows: [["y"]] },
    { columns: ["a"], rows: [["x"], ["y"]] },
  ],
])("%s merges %o with %o", (type, a, b, merged) => {
  expect(mergeValues(type, a, b)).toEqual(merged);
});

test.each(["00", "0000ffffffffffffffff7f80808080808080808001"])(
  "the empty distribution %s adds nothing",
  (empty) => {
    const infos = [rawInfo("distribution_int64", empty), rawInfo("distribution_int64", "01050505")];
    expect(mergeInfos(infos).value).toEqual({ count: 1n, sum: 5n, min: 5n, max: 5n });
  },
);

test("a sum that leaves int64 stays exact", () => {
  const { value, findings } = mergeInfos([infoOf("sum_int64", INT64_MAX), infoOf("sum_int64", 1)]);
  expect([value, codes(findings)]).toEqual([2n ** 63n, []]);
});

test("a spec's n decides how many values a ranking keeps", () => {
  const spec = {
    name: "T",
    urn: "test:metric:v1",
    type: Types.TOP_N_INT64,
    n: 3,
    requiredLabels: [],
    expectedLabels: [],
    annotations: {},
  };
  const infos = [1, 4, 2, 3].map((value) => infoOf("top_n_int64", [value]));
  expect(mergeInfos(infos, { specs: createRegistry([spec]) }).value).toEqual([4n, 3n, 2n]);
});

test.each([
  [
    "histogram_int64",
    { buckets: LINEAR, counts: [1n, 0n, 0n, 0n], count: 1n },
    { buckets: EXPONENTIAL, counts: [1] },
  ],
  ["monitoring_table", { columns: ["a"], rows: [] }, { columns: ["b"], rows: [["x"]] }],
])("a %s of another shape is left out, with one finding", (type, first, second) => {
  const { value, findings } = mergeInfos([infoOf(type, first), infoOf(type, second)]);
  expect([value, codes(findings)]).toEqual([first, ["merge-conflict"]]);
});
