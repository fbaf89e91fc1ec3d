import { expect, test } from "vitest";
import { holdsPromise } from "../../src/apache-beam/worker/shuffles.js";

test("a promise is found in the last row of a large batch", () => {
  const rows = Array.from({ length: 5_000 }, (_, id) => ({ id, place: { city: "Oslo" } }));
  expect(holdsPromise({ rows })).toBe(false);
  rows.at(-1).place.city = Promise.resolve("Oslo");
  expect(holdsPromise({ rows })).toBe(true);
});

test("the search of a circular element ends", () => {
  const element = { parents: new Set() };
  element.parents.add(element);
  expect(holdsPromise(element)).toBe(false);
});
