import fc from "fast-check";
import { expect, test } from "vitest";
import { int64 } from "../support/arbitraries.js";
import { withLimits } from "../support/limits.js";
import { bytes, codes, userInfo, watchedAggregator } from "../support/values.js";

const meaning = (name) => ({ ...userInfo("sum_int64", name, 0), payload: bytes("") });
const totals = (results) =>
  results.query().map(({ labels, attempted, committed }) => [labels.NAME, attempted, committed]);

test("a payload that arrives before its id's description is held, then counted once", () => {
  const { results } = watchedAggregator();
  const connection = results.connection();
  const payload = bytes("05");
  connection.progress("a", { m0: bytes("01") });
  connection.commit("a", new Map([["m0", payload]]));
  connection.progress("b", { m0: bytes("01"), m1: bytes("01") });
  connection.progress("b", { m0: bytes("02") });
  payload[0] = 0;
  expect([totals(results), connection.neededIds()]).toEqual([[], ["m0"]]);
  connection.describe({ m0: meaning("n") });
  connection.describe({ m0: meaning("n") });
  expect([totals(results), connection.neededIds()]).toEqual([[["n", 7n, 5n]], []]);
});

test("an id has a meaning only on its own connection, and keeps it", () => {
  const { results, findings } = watchedAggregator();
  for (const name of ["x", "y"]) {
    const connection = results.connection();
    connection.describe({ m0: meaning(name) });
    connection.describe({ m0: meaning("other") });
    connection.commit(name, { m0: bytes("01") });
  }
  expect(totals(results)).toEqual([
    ["x", 1n, 1n],
    ["y", 1n, 1n],
  ]);
  expect(codes(findings)).toEqual(["conflicting-declaration", "conflicting-declaration"]);
});

test("process-wide metrics replace within a connection, and add across a restart", () => {
  const { results } = watchedAggregator();
  for (const reports of [["01", "05"], ["02"]]) {
    const connection = results.connection();
    for (const payload of reports) connection.process({ m0: bytes(payload) });
    connection.describe({ m0: meaning("n") });
  }
  expect(totals(results)).toEqual([["n", 7n, undefined]]);
});

test("held payloads are bounded, with a finding", () => {
  withLimits({ heldPayloads: 2 });
  const { results, findings } = watchedAggregator();
  const connection = results.connection();
  for (let i = 0; i < 5; i++) connection.progress("a", { m0: bytes("01") });
  for (const attempt of ["a", "b"]) connection.commit(attempt, { m0: bytes("01") });
  expect(findings).toEqual([]);
  connection.commit("c", { m0: bytes("01") });
  connection.describe({ m0: meaning("n") });
  expect([totals(results), codes(findings)]).toEqual([[["n", 2n, 2n]], ["limit-exceeded"]]);
});

test("counters of any size give the same totals by short id as by MonitoringInfo", () => {
  const nearPowerOfTwo = fc
    .tuple(fc.bigInt(0n, 62n), fc.bigInt(-1n, 1n))
    .map(([power, offset]) => 2n ** power + offset);
  const report = fc.tuple(
    fc.constantFrom("progress", "commit", "fail"),
    fc.oneof(int64, nearPowerOfTwo, fc.constant(2n ** 49n - 1n)),
  );
  fc.assert(
    fc.property(fc.array(report, { maxLength: 60, size: "max" }), (reports) => {
      const [byId, byInfo] = [watchedAggregator(), watchedAggregator()];
      const connection = byId.results.connection();
      connection.describe({ m0: meaning("n") });
      for (const [index, [method, value]] of reports.entries()) {
        const info = userInfo("sum_int64", "n", value);
        connection[method](`${index}`, { m0: info.payload });
        byInfo.results[method](`${index}`, [info]);
      }
      expect(totals(byId.results)).toEqual(totals(byInfo.results));
    }),
  );
});

test("a redelivery in any order or form is silent, and other values under its id are a finding", () => {
  const { results, findings } = watchedAggregator();
  const connection = results.connection();
  const infos = (x, y) => [userInfo("sum_int64", "x", x), userInfo("sum_int64", "y", y)];
  connection.commit("early", { m0: bytes("01"), m1: bytes("02") });
  connection.describe({ m0: meaning("x"), m1: meaning("y") });
  results.commit("a", infos(1, 2));
  for (const attempt of ["early", "a"]) {
    connection.commit(attempt, { m1: bytes("02"), m0: bytes("01") });
    results.commit(attempt, infos(1, 2).reverse());
    results.commit(attempt);
  }
  expect(findings).toEqual([]);
  results.commit("early", infos(1, 3));
  results.commit("a", infos(2, 1));
  connection.commit("a", { m0: bytes("01"), m9: bytes("07") });
  expect([totals(results), connection.neededIds()]).toEqual([
    [
      ["x", 2n, 2n],
      ["y", 4n, 4n],
    ],
    [],
  ]);
  expect(codes(findings)).toEqual(Array(3).fill("conflicting-report"));
});

test("progress after the end is a finding, unless it repeats the last or the final report", () => {
  const { results, findings } = watchedAggregator();
  const report = (value) => [userInfo("sum_int64", "n", value)];
  results.progress("a", report(1));
  results.commit("a", report(2));
  for (const value of [1, 2]) results.progress("a", report(value));
  expect(findings).toEqual([]);
  results.progress("a", report(3));
  expect([totals(results), codes(findings)]).toEqual([[["n", 2n, 2n]], ["late-report"]]);
});

test("an id that is not described when the totals are read is a finding, once", () => {
  const { results, findings } = watchedAggregator();
  const connection = results.connection();
  connection.commit("a", { m0: bytes("01"), m1: bytes("01"), m2: bytes("01") });
  connection.describe({ m0: meaning("n") });
  expect(findings).toEqual([]);
  results.query();
  results.query();
  expect(findings).toMatchObject([
    { code: "undescribed-id", message: expect.stringContaining('"m1" and 1 more') },
  ]);
});
