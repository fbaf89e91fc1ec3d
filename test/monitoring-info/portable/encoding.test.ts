import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { readMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { parseSpecs } from "../../../src/entries/spec.js";
import { captureMetrics } from "../../../src/entries/testing.js";
import {
  Aggregator,
  Bundle,
  createRegistry,
  Metrics,
  ProcessMetrics,
  ServiceCall,
  ShortIds,
  Specs,
  Types,
  Urns,
  validateMonitoringInfo,
} from "../../../src/index.js";
import { LINEAR } from "../../support/arbitraries.js";
import { cli } from "../../support/cli.js";
import { watchFindings } from "../../support/recording.js";
import { runnerMerge } from "../../support/runner.js";
import { withLimits } from "../../support/limits.js";
import { codes, mergeInfos, userInfo, watchedAggregator } from "../../support/values.js";

function bundleOf(fn, encoding = "portable") {
  const bundle = new Bundle(undefined, { encoding });
  bundle.runSync("step", fn);
  return bundle;
}

const report = (fn, encoding?) => bundleOf(fn, encoding).monitoringInfos();

describe("what is sent unchanged", () => {
  test("plain counters, distributions, gauges and sets, and what a runner consumes", () => {
    const fill = (encoding) => {
      const bundle = bundleOf(() => {
        Metrics.counter("ns", "a*b:c;").inc(3);
        Metrics.distribution("ns", "d").update(3);
        Metrics.gauge("ns", "g").set(3);
        Metrics.stringSet("ns", "s").add("x");
      }, encoding);
      bundle.output("pc").element("x", () => 1);
      bundle.setProgress("step", [1], [2]);
      bundle.setReadIndex("step", 4);
      return [bundle.monitoringInfos(), bundle.monitoringData(new ShortIds())];
    };
    const findings = watchFindings();
    vi.useFakeTimers({ toFake: ["Date"] });
    const [portable, native] = [fill("portable"), fill("native")];
    vi.useRealTimers();
    expect(portable).toEqual(native);
    expect([portable[0].length, findings]).toEqual([9, []]);
  });

  test("a table, with one warning", () => {
    const findings = watchFindings();
    const table = Metrics.of({
      ...Specs.WORK_COMPLETED,
      urn: "acme:metric:table:v1",
      type: Types.MONITORING_TABLE,
    });
    const set = () => table.set({ columns: ["a"], rows: [[1]] });
    const count = expect.objectContaining({
      labels: expect.objectContaining({ NAME: expect.stringContaining("CAUSE:not-portable") }),
    });
    const sent = [...report(set, "native"), count];
    expect([report(set), report(set)]).toEqual([sent, sent]);
    expect(codes(findings)).toEqual(["not-portable"]);
  });

  test("an unknown encoding is rejected", () => {
    expect(() => new Bundle("b", { encoding: "portible" })).toThrow(/"native" or "portable"/);
  });
});

describe("a name", () => {
  const ENCODED = "rows*K:v;@bm1:sum_int64;";

  test("that is a valid encoded name stays the user's own through every reader and writer", async () => {
    const inc = () => Metrics.counter("ns", ENCODED).inc(2);
    const once = await readMetrics(writeMetrics(runnerMerge(report(inc)), "binary"));
    const saved = writeMetrics(Aggregator.fromMetricResults(once).toMetricResults(), "binary");
    const expected = [
      { labels: { PTRANSFORM: "step", NAMESPACE: "ns", NAME: ENCODED }, committed: 2n },
    ];
    expect(Aggregator.fromMetricResults(await readMetrics(saved)).query()).toMatchObject(expected);
    expect(captureMetrics(inc, { step: "step" }).query()).toMatchObject(expected);
  });

  test("in Beam Java's convention has labels only if a spec declares its base", () => {
    const specs = parseSpecs(
      "metrics: { RPCS: { namespace: ns, name: Rpcs, type: sum_int64, required_labels: [rpc_status] } }",
    );
    const info = userInfo("sum_int64", "Rpcs*rpc_status:a%3A;", 1);
    const labelsWith = (options) =>
      Aggregator.fromMetricResults({ committed: [info] }, options).query()[0].labels;
    expect(labelsWith({})).toEqual(info.labels);
    expect(labelsWith({ specs })).toEqual({ ...info.labels, NAME: "Rpcs", rpc_status: "a%3A" });
    expect(validateMonitoringInfo(info, { specs })).toEqual([]);
    expect(
      codes(validateMonitoringInfo(userInfo("sum_int64", "Rpcs*other:a;", 1), { specs })),
    ).toEqual(["missing-label"]);
  });

  test.each([
    "a*@bm2:sum_int64;",
    "a*@bm1:nothing;",
    "a*K:%zz;@bm1:sum_int64;",
    "a*K;@bm1:sum_int64;",
    "a*K:1;K:2;@bm1:sum_int64;",
    "a*NAME:b;@bm1:sum_int64;",
    "a*@bm1:latest_double;",
    "a*@bm1:sum_int64,part=1;",
    "a*@bm1:top_n_int64,n=0,part=1;",
    "a*@bm1:top_n_int64,part=1;",
    "a*@bm1:histogram_int64,buckets=linear/0/0/3,part=1;",
    "a;@bm1:sum_int64;",
  ])("that is damaged, as %s is, is reported and keeps its value", (name) => {
    const info = userInfo("sum_int64", name, 7);
    const { value, findings } = mergeInfos([info]);
    expect([value, codes(findings), codes(validateMonitoringInfo(info))]).toEqual([
      7n,
      ["bad-parts"],
      ["bad-parts"],
    ]);
  });
});

describe("missing and damaged parts", () => {
  const RECORDERS = {
    sum: () => Metrics.doubleCounter("parts", "sum").inc(Math.PI),
    distribution: () =>
      [-Math.E, 7].forEach((x) => Metrics.doubleDistribution("parts", "distribution").update(x)),
    top: () => [1, 2, 2].forEach((x) => Metrics.topN("parts", "top", 3).update(x)),
    histogram: () =>
      [-2, -1, 9].forEach((x) => Metrics.histogram("parts", "histogram", LINEAR).update(x)),
  };

  test.each(Object.entries(RECORDERS))("of a %s give a finding and no value", async (_, record) => {
    const infos = report(record);
    await fc.assert(
      fc.asyncProperty(
        fc.subarray(infos, { minLength: 1, maxLength: infos.length - 1 }),
        async (some) => {
          const { value, findings } = mergeInfos(some);
          expect([value, findings.map(({ code, severity }) => [code, severity])]).toEqual([
            undefined,
            [
              ["bad-parts", "warning"],
              ["bad-parts", "error"],
            ],
          ]);
          const read = await readMetrics(writeMetrics(some, "binary"));
          expect([read.committed, codes(read.findings)]).toEqual([[], ["bad-parts"]]);
        },
      ),
      { numRuns: 25 },
    );
    for (const damaged of infos) {
      const { value, findings } = mergeInfos(
        infos.map((info) =>
          info === damaged ? { ...info, payload: new Uint8Array([0x80]) } : info,
        ),
      );
      expect([value, codes(findings)]).toEqual([
        undefined,
        ["bad-payload", "bad-parts", "bad-parts"],
      ]);
    }
  });

  test.each([
    ["sum_double", "p43"],
    ["top_n_int64,n=3", "1.5"],
    ["top_n_double,n=3", "NaN"],
    ["histogram_int64,buckets=linear/0/1/3", "3"],
  ])("a %s has no part %s", (fields, key) => {
    const infos = [key, "total"].map((part) =>
      userInfo("sum_int64", `a*@bm1:${fields},part=${part};`, 1),
    );
    expect(mergeInfos(infos)).toMatchObject({
      value: undefined,
      findings: [{ code: "bad-parts" }, { code: "bad-parts" }],
    });
  });

  test("on the attempted side leave the committed value, and show exits with 0", async () => {
    const committed = report(RECORDERS.histogram);
    const stdin = writeMetrics({ attempted: committed.slice(1), committed }, "json");
    const { code, stdout, stderr } = await cli(["show", "-", "--format", "json"], { stdin });
    expect([code, JSON.parse(stdout)]).toMatchObject([0, [{ committed: { count: "3" } }]]);
    expect(stderr).toMatch(/warning bad-parts: "parts.histogram" has no attempted value/);
    expect(stdout).not.toContain("attempted");
  });
});

describe("the number of parts", () => {
  /** Sends each list as a bundle of one worker. */
  function send(handle, bundles, failed = 0) {
    const { results, findings } = watchedAggregator();
    const [shortIds, connection] = [new ShortIds(), results.connection()];
    bundles.forEach((samples, index) => {
      const data = bundleOf(() => samples.forEach((x) => handle.update(x))).monitoringData(
        shortIds,
      );
      connection[index < failed ? "fail" : "commit"](`${index}`, data);
    });
    const ids = connection.neededIds();
    connection.describe(shortIds.describe(ids));
    return {
      parts: ids.length,
      value: results.query({ namespace: handle.labels.NAMESPACE })[0]?.committed,
      findings,
    };
  }

  test("of a ranking grows far more slowly than its bundles", () => {
    const bundles = Array.from({ length: 2_000 }, (_, index) => [(index * 7_919) % 2_000]);
    const { parts, value, findings } = send(Metrics.topN("bounded", "top", 3), bundles);
    expect([value, findings]).toEqual([[1_999n, 1_998n, 1_997n], []]);
    expect(parts).toBeLessThan(200);
  });

  test("of a ranking is never cut to a wrong list, even if the best values were in failed bundles", () => {
    const failing = Array.from({ length: 20 }, (_, index) => [100 + index]);
    const { value, findings } = send(
      Metrics.topN("bounded", "top", 3),
      [...failing, [1, 2]],
      failing.length,
    );
    expect([value, codes(findings)]).toEqual([undefined, ["bad-parts"]]);
  });

  test("may reach its limit, and past it both the worker and the reader report", () => {
    withLimits({ portableParts: 3 });
    const recorded = watchFindings();
    const histogram = Metrics.histogram("bounded", "histogram");
    expect(send(histogram, [[1, 2], [4], [2]])).toMatchObject({
      value: { count: 4n },
      findings: [],
    });
    expect(recorded).toEqual([]);
    const { value, findings } = send(histogram, [[1, 2], [4], [8]]);
    expect([value, codes(recorded), codes(findings)]).toEqual([
      undefined,
      ["limit-exceeded"],
      ["dropped-updates", "bad-parts", "bad-parts"],
    ]);
  });
});

test("a bundle sends the process-wide metrics that it recorded, and the process does not send them again", () => {
  const call = new ServiceCall({ service: "s", method: "m", resource: "portable" });
  const { results, findings } = watchedAggregator();
  for (const id of ["1", "2"]) results.commit(id, runnerMerge(report(() => call.record(200, 5))));
  call.record(200, 5);
  results.process("worker", ProcessMetrics.monitoringInfos());
  const rows = results.query({ labels: { RESOURCE: "portable" }, groupBy: [] });
  expect(findings).toEqual([]);
  expect(rows).toMatchObject([
    { urn: Urns.API_REQUEST_COUNT, attempted: 3n, committed: 2n },
    { urn: Urns.API_REQUEST_LATENCIES, attempted: { count: 3n }, committed: { count: 2n } },
  ]);
});

test("the options allow and specs apply to the restored metric", () => {
  const spec = { ...Specs.TOTAL_MSECS, urn: "acme:metric:rows:v1" };
  const infos = report(() => (Metrics.of(spec).inc(), Metrics.counter("ns", "other").inc()));
  expect(
    Aggregator.fromMetricResults({ committed: infos }, { allow: ["acme:"] }).query(),
  ).toMatchObject([{ urn: spec.urn }]);
  const specs = createRegistry([{ ...spec, requiredLabels: ["TABLE"] }]);
  expect(codes(mergeInfos(infos, { specs }).findings)).toEqual(["missing-label"]);
});

test("a top-N that is merged over its labels has n values, wherever it is read", async () => {
  const largest = Metrics.topN("merged", "largest");
  const record = () => {
    for (let value = 1; value <= 12; value++) largest.with({ SHOP: `${value % 6}` }).update(value);
  };
  const bundle = new Bundle("b", { encoding: "portable" });
  bundle.runSync("step", record);
  const read = await readMetrics(writeMetrics(bundle.monitoringInfos(), "delimited"));
  for (const results of [Aggregator.fromMetricResults(read), captureMetrics(record)])
    expect(results.query({ groupBy: [] })[0].committed.join()).toBe("12,11,10,9,8,7,6,5,4,3");
});
