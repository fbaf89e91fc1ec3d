import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../../src/read/formats/json.js";

const LARGE = "9007199254740993";

test("only an integer that a number cannot hold becomes a string", () => {
  const text = `[${LARGE}, -${LARGE}.0, 9007199254740991, 1e300, 0.5, ":${LARGE}"]`;
  expect(parseJson(text)).toEqual([LARGE, `-${LARGE}`, 2 ** 53 - 1, 1e300, 0.5, `:${LARGE}`]);
});

test("a large integer does not change how the rest is read", () => {
  const examples = [['{"a": 1, "a": null}'], ['{"a": {}, "a": []}'], ['{"__proto__": {"a": 1}}']];
  const texts = fc.json().filter((text) => !/\d{16}/.test(text));
  fc.assert(
    fc.property(texts, (text) => {
      expect(JSON.stringify(parseJson(`[${LARGE}, ${text}]`))).toBe(
        JSON.stringify([LARGE, JSON.parse(text)]),
      );
    }),
    { examples },
  );
});
