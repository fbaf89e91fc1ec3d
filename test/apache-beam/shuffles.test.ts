import { expect, test } from "vitest";
import { holdsPromise } from "../../src/apache-beam/worker/shuffles.js";

const rowsOf = (length) => Array.from({ length }, (_, id) => ({ id }));

test("a promise is found in the last row of a large batch", () => {
  const batch = (city) => ({ rows: [...rowsOf(5_000), { place: { city } }] });
  expect(holdsPromise(batch("Oslo"))).toBe(false);
  expect(holdsPromise(batch(Promise.resolve("Oslo")))).toBe(true);
});

test("a large table that elements share is searched once", () => {
  let reads = 0;
  const table = {
    get rows() {
      reads++;
      return rowsOf(5_000);
    },
  };
  const found = [1, 2, Promise.resolve(3)].map((id) => holdsPromise({ id, table }));
  expect([found, reads]).toEqual([[false, false, true], 1]);
});

test("the search of a circular element ends", () => {
  const element = { parents: new Set() };
  element.parents.add(element);
  expect(holdsPromise(element)).toBe(false);
});
