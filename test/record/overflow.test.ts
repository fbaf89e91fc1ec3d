import fc from "fast-check";
import { expect, test } from "vitest";
import { Bundle, decodeValue, Metrics } from "../../src/index.js";
import { withLimits } from "../support/limits.js";
import { watchFindings } from "../support/recording.js";

const value = fc.constantFrom(
  "a",
  "b",
  "c",
  '"',
  "\\ud800",
  '"\\ud800',
  "\ud800",
  "\ufffd",
  1,
  "1",
);
const ways = {
  both: (rows, A, B) => rows.with({ A, B }),
  reversed: (rows, A, B) => rows.with({ B, A }),
  ofSpec: (rows, A, B) => Metrics.of(rows.spec, { ...rows.labels, A, B }),
  replaced: (rows, A, B) => rows.with({ A: "first", B: "first" }).with({ A, B }),
};
let names = 0;

test("past the limit, each label set that was admitted keeps its series, and each handle its labels", () => {
  withLimits({ labelSets: 4 });
  watchFindings();
  const updates = fc.array(fc.tuple(fc.constantFrom(...Object.values(ways)), value, value), {
    minLength: 60,
    maxLength: 120,
  });
  fc.assert(
    fc.property(updates, (all) => {
      const [rows, bundle] = [Metrics.counter("overflow", `n${names++}`), new Bundle()];
      rows.with({ A: "first", B: "first" });
      const expected = { overflow: 0n };
      for (const [way, ...values] of all) {
        const [A, B] = values.map((one) => String(one).toWellFormed());
        const handle = way(rows, ...values);
        expect(handle.labels).toEqual({ ...rows.labels, A, B });
        bundle.runSync("t", () => handle.inc());
        const key = `${A} ${B}`;
        if (Object.keys(expected).length < 4) expected[key] ??= 0n;
        expected[key in expected ? key : "overflow"]++;
      }
      const seen = bundle.monitoringInfos().map((info) => {
        const { A, B, OVERFLOW } = info.labels;
        return [OVERFLOW ? "overflow" : `${A} ${B}`, decodeValue(info)];
      });
      expect(Object.fromEntries(seen)).toEqual(expected);
    }),
    { numRuns: 30 },
  );
});

test("a raised limit admits new label sets again", () => {
  withLimits({ labelSets: 1 });
  watchFindings();
  const [rows, bundle] = [Metrics.counter("overflow", "raised"), new Bundle()];
  const count = (ID) => bundle.runSync("t", () => rows.with({ ID }).inc());
  ["a", "b", "c", "d"].forEach(count);
  withLimits({ labelSets: 2 });
  count("e");
  expect(bundle.monitoringInfos().map((info) => [info.labels.ID, decodeValue(info)])).toEqual([
    ["a", 1n],
    [undefined, 3n],
    ["e", 1n],
  ]);
});
