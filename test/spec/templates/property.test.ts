import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSpecs } from "../../../src/entries/spec.js";
import { Aggregator, createMonitoringInfo, Urns } from "../../../src/index.js";
import { plainName } from "../../../src/monitoring-info/templated-name.js";
import { templateCase } from "../../support/templates.js";

function read(specs, NAMESPACE, NAME) {
  const results = new Aggregator({ specs, onFinding() {} });
  results.add([createMonitoringInfo(Urns.USER_SUM_INT64, 1, { PTRANSFORM: "t", NAMESPACE, NAME })]);
  const { labels } = results.query()[0];
  delete labels.PTRANSFORM;
  const ambiguous = results.findings().filter(({ code }) => code === "ambiguous-name");
  return { labels, ambiguous: ambiguous.map((finding) => finding.labels.NAME).sort() };
}

test("a name gives its one reading, or ambiguous-name for each metric that it may belong to", () => {
  const seen = { none: 0, one: 0, several: 0, taken: 0 };
  fc.assert(
    fc.property(templateCase(), ({ yaml, namespace, name, readings, labels, isTaken }) => {
      fc.pre(namespace !== "" && name !== "");
      const specs = parseSpecs(yaml);
      const own = { NAMESPACE: namespace, NAME: name };
      const [only] = readings;
      expect(read(specs, namespace, name)).toEqual(
        readings.length === 1
          ? { labels: { NAMESPACE: "ns", NAME: only.key, ...only.labels }, ambiguous: [] }
          : { labels: own, ambiguous: [...new Set(readings.map(({ key }) => key))] },
      );
      seen[isTaken ? "taken" : (["none", "one"][readings.length] ?? "several")]++;

      // A handle writes the plain name only if its own labels are among the readings.
      const isReading = readings.some(
        (one) => one.key === "m0" && Object.keys(labels).every((k) => labels[k] === one.labels[k]),
      );
      const written = plainName(specs.getUserMetric("ns", "m0"), labels);
      expect(written).toEqual(isReading && !name.endsWith(";") ? own : undefined);
    }),
    { numRuns: 1_500 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(30);
});
