// A histogram's sum and the sides of its outliers, from recording to checks and exports.
import fc from "fast-check";
import { expect, test } from "vitest";
import { readMetrics, writeMetrics } from "../../src/entries/formats.js";
import { BeamMetricProducer } from "../../src/entries/otel.js";
import { toPrometheus } from "../../src/entries/sinks.js";
import { toGraphite } from "../../src/export/sinks/graphite.js";
import { toHttpBody } from "../../src/export/sinks/http-body.js";
import { Aggregator, Bundle, Metrics } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { rowsOf } from "../support/rows.js";
import { runnerMerge } from "../support/runner.js";
import { tempFile } from "../support/temp.js";
import { codes, mergeInfos, userInfo } from "../support/values.js";

const BOUNDS = [-1, 0.1, 1e18];
const FROM_100 = { linear: { start: 100, width: 100, numBuckets: 1 } };
const wait = Metrics.histogram("ns", "wait", BOUNDS);
const size = Metrics.histogram("ns", "size", FROM_100);
const plain = Metrics.doubleCounter("ns", "plain");

function report(encoding, record) {
  const bundle = new Bundle("b", { encoding });
  bundle.runSync("step", record);
  return bundle.monitoringInfos();
}

const sample = fc.oneof(
  fc.constantFrom(...BOUNDS, 0, 100, 200, 2 ** 53, Number.MAX_VALUE, -Number.MAX_VALUE),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.integer({ min: -3_000, max: 3_000 }).map((n) => n / 10),
);
const attempt = fc.record({
  samples: fc.array(sample, { minLength: 1, maxLength: 6 }),
  failed: fc.boolean(),
});

test.each(["native", "portable"])(
  "in the %s encoding, counts are exact over bundles and retries, and the sum is sum_double's",
  async (encoding) => {
    const property = fc.asyncProperty(fc.array(attempt, { maxLength: 6 }), async (retried) => {
      const attempts = [...retried, { samples: [0.1], failed: false }];
      const merged = (chosen) => {
        const infos = chosen.flatMap(({ samples }) =>
          report(encoding, () => {
            for (const x of samples) {
              wait.update(x);
              size.update(x);
              plain.inc(x);
            }
          }),
        );
        return encoding === "portable" ? runnerMerge(infos) : infos;
      };
      const sides = { attempted: attempts, committed: attempts.filter(({ failed }) => !failed) };
      const totals = Aggregator.fromMetricResults(
        { attempted: merged(sides.attempted), committed: merged(sides.committed) },
        { onFinding: expect.unreachable },
      );
      const saved = await readMetrics(writeMetrics(totals.toMetricResults(), "binary"));
      const rows = Aggregator.fromMetricResults(saved).query();
      for (const [side, chosen] of Object.entries(sides)) {
        const all = chosen.flatMap(({ samples }) => samples);
        const count = (holds) => BigInt(all.filter(holds).length);
        const value = (name) => rows.find(({ labels }) => labels.NAME === name)[side];
        const edges = [-Infinity, ...BOUNDS, Infinity];
        expect(value("wait")).toEqual({
          bounds: BOUNDS,
          counts: [0, 1, 2, 3].map((at) => count((x) => x > edges[at] && x <= edges[at + 1])),
          count: BigInt(all.length),
          sum: value("plain") + 0,
        });
        expect(value("size")).toEqual({
          buckets: FROM_100,
          counts: [count((x) => x >= 100 && x < 200)],
          count: BigInt(all.length),
          below: count((x) => x < 100),
        });
        const magnitude = all.reduce((total, x) => total + Math.abs(x), 0);
        if (magnitude > 1e300) continue;
        const error = Math.abs(value("wait").sum - all.reduce((a, b) => a + b));
        expect(error).toBeLessThanOrEqual(all.length * Number.EPSILON * magnitude);
      }
    });
    await fc.assert(property);
  },
);

const sent = (...samples) => report("portable", () => samples.forEach((x) => wait.update(x)));
const without = (infos, parts) =>
  infos.filter(({ labels }) => !new RegExp(`part=(${parts});$`).test(labels.NAME));
const older = (...samples) => without(sent(...samples), "checksum|[pn].*");

test.each([
  ["an older worker's counters", older(7, 7.5)],
  ["older and newer workers' counters", [...older(7), ...sent(7.5)]],
  ["counters that lack a limb", without(sent(7, 7.5), "p-1")],
  ["counters that lack their checksum", without(sent(7, 7.5), "checksum")],
])("%s keep their counts, and have no sum", (_, infos) => {
  expect(mergeInfos(runnerMerge(infos))).toEqual({
    value: { bounds: BOUNDS, counts: [0n, 0n, 2n, 0n], count: 2n, sum: undefined },
    findings: [],
  });
});

test("buckets that only nearly add up to their total have no sum", () => {
  const ahead = without(sent(0), "1|checksum");
  const { value, findings } = mergeInfos(runnerMerge([...sent(...Array(2_000).fill(1)), ...ahead]));
  expect([value.count, value.sum, codes(findings)]).toEqual([
    2_000n,
    undefined,
    expect.arrayContaining(["approximate"]),
  ]);
});

const listed = (sum, labels = {}, counts = [1, 3]) =>
  userInfo("explicit_histogram", "wait", { bounds: [1], counts, sum }, labels);
const MIXED = [listed(10, { AREA: "new" }), listed(undefined, { AREA: "old" })];
const beams = (below?) =>
  userInfo("histogram_int64", "size", { buckets: FROM_100, counts: [10], count: 100, below });
const saved = (...infos) => tempFile(writeMetrics(infos, "json"));

test("only a value with samples takes the sum or the sides from a total", () => {
  expect(mergeInfos([listed(10), listed(undefined, {}, [0, 0])]).value.sum).toBe(10);
  expect(mergeInfos([listed(undefined), listed(10)]).value.sum).toBeUndefined();
  const inRange = userInfo("histogram_int64", "size", { buckets: FROM_100, counts: [1] });
  expect(mergeInfos([beams(90), inRange, beams(1)]).value.below).toBe(91n);
  expect(mergeInfos([beams(90), beams(), beams(1)]).value.below).toBeUndefined();
});

test("a sum without samples, and more low outliers than outliers, are refused", () => {
  expect(() => listed(1, {}, [0, 0])).toThrow(/its sum is 1, but its buckets hold no samples/);
  expect(() => beams(91)).toThrow(/91 outliers below its buckets, but 90 in all/);
});

test.each([
  ["wait.sum == 10", [listed(10)], /^(?![^]*-check)/],
  ["wait.mean == 2.5", [listed(10)], /^(?![^]*-check)/],
  ["wait.mean < 2.5", [listed(10)], /failed-check/],
  ["wait.mean < 9", [listed(NaN)], /failed-check/],
  ["wait.mean < 9", MIXED, /unknown-check.*has no sum/],
  ["wait.sum < 99", MIXED, /unknown-check.*has no sum/],
  ["wait.count == 8", MIXED, /^(?![^]*-check)/],
  ["size.p50 < 100", [beams(90)], /^(?![^]*-check)/],
  ["size.p95 >= 100", [beams(90)], /^(?![^]*-check)/],
  ["size.p50 < 200", [beams(0)], /failed-check/],
  ["size.p50 < 100", [beams()], /unknown-check/],
])("the check %s, case %#", async (check, infos, outcome) => {
  const args = ["validate", saved(...infos), "--state", "DONE", "--expect", `ns.${check}`];
  const { code, stdout } = await cli(args);
  expect([code, stdout]).toEqual([
    Number(stdout.includes("-check")),
    expect.stringMatching(outcome),
  ]);
});

test("the table and saved rows have the sum and the sides", async () => {
  const file = saved(listed(10.5), beams(90));
  const { stdout } = await cli(["show", file]);
  expect(stdout).toContain("count 4, sum 10.5, mean 2.625, p50 > 1");
  expect(stdout).toContain("count 100, p50 < 100");
  const rows = await cli(["show", file, "--format", "json"]);
  const read = await readMetrics(Buffer.from(rows.stdout));
  expect(
    Aggregator.fromMetricResults(read)
      .query()
      .filter(({ labels }) => labels.NAMESPACE === "ns")
      .map(({ committed }) => committed),
  ).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ sum: 10.5 }),
      expect.objectContaining({ below: 90n }),
    ]),
  );
});

test("compare shows a mean that changed, and no change where only one run has a sum", async () => {
  const compare = async (old) => (await cli(["compare", saved(old), saved(listed(20))])).stdout;
  expect(await compare(listed(10))).toMatch(/mean +2\.5 +5 /);
  expect(await compare(listed(undefined))).toBe(await compare(listed(20)));
});

test("Prometheus gets the sum or NaN, and low outliers in the first bucket", () => {
  const text = toPrometheus(rowsOf(...MIXED, beams(90)));
  expect(text.split("\n").filter((line) => /_sum|size_bucket/.test(line))).toEqual([
    'ns_size_bucket{step="step",le="99.99999999999999"} 90',
    'ns_size_bucket{step="step",le="199.99999999999997"} 100',
    'ns_size_bucket{step="step",le="+Inf"} 100',
    'ns_size_sum{step="step"} NaN',
    'ns_wait_sum{step="step",area="new"} 10',
    'ns_wait_sum{step="step",area="old"} NaN',
  ]);
});

test.each([
  [MIXED, [10, NaN]],
  [[listed(undefined)], [undefined]],
])("OpenTelemetry gets no sum that would lower a mean, case %#", async (infos, sums) => {
  const { resourceMetrics } = await new BeamMetricProducer(() => rowsOf(...infos)).collect();
  const [{ dataPoints }] = resourceMetrics.scopeMetrics[0].metrics;
  expect(dataPoints.map(({ value }) => value.sum)).toEqual(sums);
});

test("Graphite gets a known sum, and low outliers under the range's start", () => {
  const lines = toGraphite(rowsOf(...MIXED, beams(90)))
    .replace(/ \d+$/gm, "")
    .split("\n");
  expect(lines.filter((line) => /sum|size/.test(line))).toEqual([
    "step.ns.size.count 100",
    "step.ns.size.below_100 90",
    "step.ns.size.below_200 10",
    "step.ns.size.outliers 0",
    "step.ns.wait.AREA_new.sum 10",
  ]);
});

test("the HTTP body has a sum as a counter, which does not stand in for the other side's", () => {
  const results = { attempted: [listed(undefined, {}, [2, 3])], committed: [listed(10.5)] };
  const { counters } = JSON.parse(toHttpBody(Aggregator.fromMetricResults(results).query()));
  expect(
    counters.map(({ name, attempted, committed }) => [name.name, attempted, committed]),
  ).toEqual([
    ["wait.count", 5, 4],
    ["wait.up_to_1", 2, 1],
    ["wait.above_1", 3, 3],
    ["wait.sum", "NaN", 10.5],
  ]);
});
