import { expect, test } from "vitest";
import { withLimits } from "../support/limits.js";
import { codes, infoOf, userInfo, watchedAggregator } from "../support/values.js";

const rows = (n) => [userInfo("sum_int64", "rows", n)];
const sides = (results) =>
  results.query().map(({ attempted, committed }) => [attempted, committed]);

test("attempts that never end count up to the limit, and past it with a warning", () => {
  withLimits({ runningAttempts: 10 });
  const { results, findings } = watchedAggregator();
  for (let index = 0; index < 10; index++) results.progress(`${index}`, rows(1));
  expect([sides(results), findings]).toEqual([[[10n, undefined]], []]);
  results.progress("10", rows(1));
  expect(findings).toMatchObject([{ code: "limit-exceeded", severity: "warning" }]);
  for (let index = 11; index < 100; index++) results.progress(`${index}`, rows(1));
  expect([sides(results), findings.length]).toEqual([[[100n, undefined]], 1]);
});

test("an attempt that was given up on is not counted twice, and its commit still counts", () => {
  withLimits({ runningAttempts: 2 });
  const { results, findings } = watchedAggregator();
  for (const id of ["a", "b", "c", "d"]) results.progress(id, rows(1));
  results.progress("a", rows(1));
  results.commit("a", rows(1));
  results.commit("a", rows(1));
  expect([sides(results), codes(findings)]).toEqual([[[4n, 1n]], ["limit-exceeded"]]);
  results.commit("b");
  expect(findings.at(-1)).toMatchObject({
    severity: "error",
    message: expect.stringContaining('"b"'),
  });
});

test("workers count up to the limit, and past it with a warning and never twice", () => {
  withLimits({ workers: 10 });
  const { results, findings } = watchedAggregator();
  const report = (index) => results.process(`${index}`, rows(1));
  for (let index = 0; index < 10; index++) report(index);
  expect([sides(results), findings]).toEqual([[[10n, undefined]], []]);
  report(10);
  expect(codes(findings)).toEqual(["limit-exceeded"]);
  for (let index = 0; index < 100; index++) report(index);
  const connection = results.connection();
  connection.describe({ id: rows(0)[0] });
  connection.process({ id: rows(5)[0].payload });
  expect([sides(results), findings.length]).toEqual([[[105n, undefined]], 1]);
});

test("wide histograms are merged up to the limit, and ordinary ones never count toward it", () => {
  withLimits({ wideBuckets: 2_000 });
  const { results, findings } = watchedAggregator();
  const histogram = (K, numBuckets) =>
    infoOf(
      "histogram_int64",
      { buckets: { linear: { start: 0, width: 1, numBuckets } }, counts: [1] },
      { K },
    );
  results.add([
    histogram("a", 1_000),
    histogram("a", 1_000),
    histogram("b", 1_000),
    histogram("c", 256),
  ]);
  expect([results.query().length, findings]).toEqual([3, []]);
  results.add([histogram("d", 257)]);
  expect([results.query().length, findings]).toMatchObject([
    3,
    [{ code: "limit-exceeded", message: expect.stringContaining("wideBuckets") }],
  ]);
});
