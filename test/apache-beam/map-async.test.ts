// What mapAsync refuses. The interop tests run it on Beam's SDK.
import { expect, test } from "vitest";
import { mapAsync } from "../../src/apache-beam/map-async.js";

const lookUp = async (x) => x;

test.each([0, -1, 1.5, Infinity, NaN, "8", null])("a concurrency of %s is refused", (concurrency) =>
  expect(() => mapAsync(lookUp, { concurrency })).toThrow("is a whole number from 1"),
);

test.each([
  [undefined, {}, "takes a function"],
  [lookUp, 8, "are an object"],
  [lookUp, { counter: {} }, 'takes context and concurrency, got "counter"'],
])("mapAsync(%s, %j) is refused", (fn, options, message) =>
  expect(() => mapAsync(fn, options)).toThrow(message),
);
