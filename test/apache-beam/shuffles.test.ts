import { expect, test } from "vitest";
import { holdsPromise, SHUFFLES } from "../../src/apache-beam/worker/shuffles.js";

const [ENCODING, GROUPING] = ["beam:runner:sink:v1", "beam:transform:group_by_key:v1"].map((urn) =>
  SHUFFLES.get(urn),
);
const rowsOf = (length) => Array.from({ length }, (_, id) => ({ id, place: { city: "Oslo" } }));

test.each([
  ["the last row of a large batch that is encoded", ENCODING, 4_999],
  ["an early row of a large batch that stays in memory", GROUPING, 99],
])("a promise is found in %s", (_, most, index) => {
  const rows = rowsOf(5_000);
  expect(holdsPromise({ rows }, most)).toBe(false);
  rows[index].place.city = Promise.resolve("Oslo");
  expect(holdsPromise({ rows }, most)).toBe(true);
});

test("a large table in an element that stays in memory is not searched in full, and hides nothing beside it", () => {
  const table = Object.defineProperty(rowsOf(5_000), 4_999, { get: expect.unreachable });
  expect(holdsPromise({ table, order: { price: 1 } }, GROUPING)).toBe(false);
  expect(holdsPromise({ table, order: { price: Promise.resolve(1) } }, GROUPING)).toBe(true);
});

test("the search of a circular element ends", () => {
  const element = { parents: new Set() };
  element.parents.add(element);
  expect(holdsPromise(element, ENCODING)).toBe(false);
});
