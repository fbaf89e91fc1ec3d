// A Beam pipeline with metrics, which runs unchanged on any runner.
// Usage: npx tsx wordcount.ts FILE [JOB_ENDPOINT] [--option=value...]
import { readFileSync } from "node:fs";
// Node finds no named exports in "apache-beam" itself, but it does in these modules. They work in
// both ES module and CommonJS projects.
import "apache-beam";
import type { DoFn, PCollection, Root } from "apache-beam";
import { PortableRunner } from "apache-beam/runners/portable_runner/runner";
import { createRunner } from "apache-beam/runners/runner";
import { create } from "apache-beam/transforms/create";
import { parDo } from "apache-beam/transforms/pardo";
import { withName } from "apache-beam/transforms/transform";
import { mapAsync, runPipeline } from "beam-metrics/apache-beam";
import { formatMetrics } from "beam-metrics/report";
import { parseMetricsOptions } from "beam-metrics/sinks";
import {
  countBundle,
  measureWord,
  metrics,
  normalize,
  splitLine,
  type Context,
} from "./transforms.js";

const SHARDS = 4;

const measure: DoFn<string, never, Context> = {
  process: measureWord,
  finishBundle: countBundle,
};

function countWords(root: Root, lines: string[]): PCollection<never> {
  return root
    .apply(create(lines))
    .flatMap(withName("Split", splitLine), metrics)
    .apply(withName("Normalize", mapAsync(normalize, { concurrency: 8 })))
    .apply(withName("Measure", parDo(measure, metrics)));
}

function buildPipeline(root: Root, allLines: string[]): void {
  for (let shard = 0; shard < SHARDS; shard++) {
    const lines = allLines.filter((_, index) => index % SHARDS === shard);
    root.apply(withName(`Shard${shard}`, (input: Root) => countWords(input, lines)));
  }
}

async function main(): Promise<void> {
  const { options, rest } = parseMetricsOptions(process.argv.slice(2));
  const [file, jobEndpoint] = rest.filter((arg) => !arg.startsWith("--"));
  if (file === undefined) {
    console.error("Usage: npx tsx wordcount.ts FILE [JOB_ENDPOINT] [--option=value...]");
    process.exit(2);
  }
  const lines = readFileSync(file, "utf8").split("\n");

  const runnerOptions: Record<string, string> = Object.fromEntries(
    rest.filter((arg) => arg.startsWith("--")).map((arg) => arg.slice(2).split("=")),
  );
  const all = { jobName: "wordcount", ...runnerOptions, ...options };
  const runner = jobEndpoint
    ? new PortableRunner({ ...all, jobEndpoint, environmentType: "LOOPBACK" })
    : createRunner({ ...all, runner: "direct" });

  const results = await runPipeline(runner, (root) => buildPipeline(root, lines));
  console.log(formatMetrics(results.query({ namespace: "wordcount", groupBy: [] })));
}

void main();
