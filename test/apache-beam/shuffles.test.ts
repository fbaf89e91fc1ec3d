import { expect, test } from "vitest";
import { PromiseSearch } from "../../src/apache-beam/worker/shuffles.js";

const [ENCODING, GROUPING] = ["beam:runner:sink:v1", "beam:transform:group_by_key:v1"];
const rowsOf = (length) => Array.from({ length }, (_, id) => ({ id, place: { city: "Oslo" } }));

test.each([ENCODING, GROUPING])(
  "before %s, a promise is found in the last row of a large batch",
  (urn) => {
    const [search, rows] = [PromiseSearch.of(urn), rowsOf(5_000)];
    expect(search.finds({ rows })).toBe(false);
    rows.at(-1).place.city = Promise.resolve("Oslo");
    expect(search.finds({ rows })).toBe(true);
  },
);

test.each([
  [ENCODING, 100],
  // The allowance is a million values, and a thousand more for each element.
  [GROUPING, 11],
])(
  "before %s, a table that 100 elements share is searched %i times, and hides nothing beside it",
  (urn, times) => {
    let reads = 0;
    const table = Object.defineProperty(Array(100_000).fill(1), 0, { get: () => reads++ });
    const search = PromiseSearch.of(urn);
    for (let id = 0; id < 100; id++) search.finds({ id, table });
    expect(reads).toBe(times);
    expect(search.finds({ table, order: { price: Promise.resolve(1) } })).toBe(true);
  },
);

test("the search of a circular element ends", () => {
  const element = { parents: new Set() };
  element.parents.add(element);
  expect(PromiseSearch.of(ENCODING).finds(element)).toBe(false);
});
