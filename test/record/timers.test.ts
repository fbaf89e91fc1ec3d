import { expect, test, vi } from "vitest";
import { captureMetrics } from "../../src/entries/testing.js";
import { Metrics } from "../../src/index.js";

test("the sum of many calls of 0.4 ms is their total time", () => {
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now);
  const wait = Metrics.distribution("carry", "wait");
  const { value } = captureMetrics(() => {
    for (let call = 0; call < 1_000; call++) wait.time(() => (now += 0.4));
  });
  clock.mockRestore();
  expect(value(wait)).toEqual({ count: 1_000n, sum: 400n, min: 0n, max: 1n });
});
