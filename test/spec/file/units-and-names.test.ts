import { expect, test } from "vitest";
import { checkSpecs, diffSpecs, parseSpecs } from "../../../src/entries/spec.js";
import { tempFile } from "../../support/temp.js";

const spec = (metric) => JSON.stringify({ namespace: "ns", metrics: { m: metric } });

test.each([
  ["distribution", undefined, "seconds", true],
  ["distribution_double", "s", undefined, true],
  ["distribution", undefined, "ms", false],
  ["distribution", undefined, "rows", false],
  ["counter", undefined, "seconds", false],
  ["counter", "MB", "Mb", true],
  ["counter", "MBps", "Mbps", true],
  ["counter", "Rows", "rows", false],
])("for a %s, a change of units from %s to %s is breaking: %s", (type, before, after, breaking) => {
  const [old, now] = [before, after].map((units) => parseSpecs(spec({ type, units })));
  expect(diffSpecs(old, now)).toMatchObject([{ breaking }]);
});

test.each(["name", "namespace"])("a %s of 9,000 characters is refused", (key) => {
  const file = tempFile(spec({ type: "counter", [key]: "x".repeat(9_000) }));
  expect(checkSpecs(file)).toMatchObject([{ code: "limit-exceeded", severity: "error" }]);
});
