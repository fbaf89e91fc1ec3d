import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Aggregator } from "../../src/index.js";
import { HeaderTable } from "../../src/run/merging/header-table.js";
import "../support/seed.js";

const text = fc.constantFrom(
  "",
  "a",
  "a b",
  "a!",
  'a"',
  "a;",
  "\n",
  "2",
  "10",
  "__proto__",
  "NAME",
);
const header = fc.record({
  urn: fc.constantFrom("a", "a b"),
  type: fc.constantFrom("beam:metrics:sum_int64:v1"),
  labels: fc.array(fc.tuple(text, text), { maxLength: 3 }).map(Object.fromEntries),
});

function keyOf({ urn, type, labels }) {
  const sorted = Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify([urn, Object.entries(Object.fromEntries(sorted)), type]);
}

function reversed({ labels, ...rest }) {
  return { ...rest, labels: Object.fromEntries(Object.entries(labels).reverse()) };
}

test.each([false, true])("finds what a map by JSON key finds (equal hashes: %s)", (collide) => {
  fc.assert(
    fc.property(fc.array(header, { maxLength: 150, size: "max" }), (headers) => {
      const [table, model] = [new HeaderTable(), new Map()];
      if (collide) vi.spyOn(table, "hash").mockReturnValue(7);
      for (const one of headers) {
        expect(table.get(reversed(one))).toBe(model.get(keyOf(one)));
        if (!model.has(keyOf(one)))
          model.set(
            keyOf(one),
            table.add(one, (copy) => copy),
          );
      }
      for (const one of headers) expect(table.get(one)).toBe(model.get(keyOf(one)));
    }),
    { numRuns: 15 },
  );
});

test("rows keep their order and totals while series arrive between queries", () => {
  fc.assert(
    fc.property(fc.array(fc.array(header), { maxLength: 4 }), (batches) => {
      const [results, totals] = [new Aggregator({ onFinding() {} }), new Map()];
      for (const batch of batches) {
        for (const one of [...batch, ...batch.map(reversed)]) {
          results.add([{ ...one, payload: Uint8Array.of(1) }]);
          totals.set(keyOf(one), (totals.get(keyOf(one)) ?? 0n) + 1n);
        }
        const rows = results.query();
        expect(rows.map((row) => [keyOf(row), row.committed])).toEqual(
          [...totals].sort(([a], [b]) => (a < b ? -1 : 1)),
        );
        // A condition takes the path that sorts afresh.
        expect(rows).toStrictEqual(results.query({ labels: {} }));
        for (const row of rows) row.labels.changed = "by the caller";
      }
    }),
  );
});
