// Writes the fixtures of a release into the current folder: node save-release.mjs
// It records every type of user metric in two committed bundles and a failed one, saves the totals
// in each form that the installed package can write, and puts what that package reads into values.json.
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { Aggregator, Bundle, MetricResults, Metrics, Specs } from "beam-metrics";
import { writeMetrics } from "beam-metrics/formats";
import { formatMetrics } from "beam-metrics/report";

function record(n) {
  Date.now = () => 1_700_000_000_000 + 1_000 * n;
  const named = (NAME) => ({ NAMESPACE: "saved", NAME });
  Metrics.counter("saved", "counter").inc(2n ** 53n + BigInt(n));
  Metrics.counter("saved", "counter").with({ AREA: 'é, "x"' }).dec(n);
  Metrics.doubleCounter("saved", "double_counter").inc(n / 4);
  Metrics.distribution("saved", "distribution").update(-n);
  Metrics.doubleDistribution("saved", "double_distribution").update(n / 8);
  Metrics.gauge("saved", "gauge").set(n);
  Metrics.doubleGauge("saved", "double_gauge").set(n / 2);
  for (const sample of [n, 10 * n, 100 * n]) {
    Metrics.topN("saved", "top", 3).update(sample);
    Metrics.bottomN("saved", "bottom", 3).update(sample);
    Metrics.of(Specs.USER_TOP_N_DOUBLE, named("double_top"), { n: 3 }).update(sample / 4);
    Metrics.of(Specs.USER_BOTTOM_N_DOUBLE, named("double_bottom"), { n: 3 }).update(sample / 4);
    Metrics.histogram("saved", "histogram").update(sample);
    Metrics.histogram("saved", "bounded", [2, 25]).update(sample);
    Metrics.boundedTrie("saved", "trie", 4).add([`folder-${n}`, `file-${sample}`]);
  }
  Metrics.stringSet("saved", "set").add(`😀 ${n}`);
}

/** The reports of the three bundles, each with its outcome. */
function reports(encoding) {
  return ["commit", "commit", "fail"].map((outcome, index) => {
    const bundle = new Bundle(`bundle-${index}`, { encoding });
    bundle.runSync("Step", () => record(index + 1));
    return { outcome, id: bundle.id, infos: bundle.monitoringInfos() };
  });
}

const aggregator = new Aggregator();
for (const { outcome, id, infos } of reports("native")) aggregator[outcome](id, infos);
const results = aggregator.toMetricResults();

const saved = {
  "results.json": writeMetrics(results, "json"),
  "results.jsonl": writeMetrics(results, "jsonl"),
  "results.txtpb": writeMetrics(results, "text"),
  "results.binpb": writeMetrics(results, "binary"),
  "message.binpb": Buffer.from(MetricResults.encode(results).finish()),
  "committed.delimited.binpb": writeMetrics(results.committed, "delimited"),
};
const sent = reports("portable");
saved["portable.binpb"] = writeMetrics(
  {
    attempted: sent.flatMap(({ infos }) => infos),
    committed: sent.flatMap(({ outcome, infos }) => (outcome === "commit" ? infos : [])),
  },
  "binary",
);
aggregator.job = { id: "job-7", name: "saved", state: "DONE", endTime: "2026-01-05T02:03:10.000Z" };
saved["run.json"] = formatMetrics(aggregator, { format: "run" });
for (const [file, content] of Object.entries(saved)) writeFileSync(file, content);

const root = dirname(createRequire(import.meta.url).resolve("beam-metrics/package.json"));
const show = [join(root, "dist/cli/bin.js"), "show", "results.json", "--format", "json"];
writeFileSync("values.json", execFileSync(process.execPath, show));
