import { expect, test } from "vitest";
import { Aggregator, Specs, validateMonitoringInfo } from "../../src/index.js";
import { userInfo } from "../support/values.js";

test.each([
  ["distribution_int64", { count: 2, sum: 1_000, min: 1, max: 9 }, true],
  ["distribution_int64", { count: 2, sum: 1, min: 1, max: 9 }, true],
  ["distribution_double", { count: 2, sum: 19, min: 1, max: 9 }, true],
  ["distribution_double", { count: 3, sum: 0.1 + 0.1 + 0.1, min: 0.1, max: 0.1 }, false],
  ["distribution_int64", { count: 2, sum: -2, min: 2n ** 63n - 1n, max: 2n ** 63n - 1n }, false],
])("a %s of %o is impossible: %s", (type, value, isImpossible) => {
  const info = userInfo(type, "sizes", value);
  const codes = isImpossible ? ["impossible-value"] : [];
  expect(validateMonitoringInfo(info).map(({ code }) => code)).toEqual(codes);
  const results = Aggregator.fromMetricResults({ committed: [info] }, { onFinding() {} });
  results.value(Specs[`USER_${type.toUpperCase()}`], { labels: info.labels });
  expect(results.findings().map(({ code }) => code)).toEqual(codes);
});
