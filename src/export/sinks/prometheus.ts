// Prometheus's text format, version 0.0.4.
import { printable } from "../../diagnostics/wording.js";
import type { Row } from "../../run/query.js";
import { declaredSpecs } from "./declared.js";
import { checkExportSize, type BucketCost } from "./export-size.js";
import { Namer, type LabelNamer } from "./namer.js";
import { claimOf, isSummary, prometheusLabelNamer, prometheusNames } from "./prometheus-names.js";
import { groupSamples, toSamples, type Sample, type SampleOptions } from "./samples.js";

/** Names that its tools take for a counter, or for a part of a summary or a histogram. */
const RESERVED_ENDING = /_(count|sum|bucket|total)$/;

const BUCKET_COST: BucketCost = { format: "Prometheus", bytes: 100, labelCopies: 2 };

export const PROMETHEUS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

const NEEDS_ESCAPE = /["\\\n]/;

function escapeValue(text: string): string {
  return NEEDS_ESCAPE.test(text) ? text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n") : text;
}

function number(value: bigint | number): string {
  // An integer is printed faster as a number, where that is exact.
  if (typeof value === "bigint")
    return `${Number.isSafeInteger(Number(value)) ? Number(value) : value}`;
  return value === Infinity ? "+Inf" : value === -Infinity ? "-Inf" : `${value}`;
}

function firstOfEach(parts: Map<string | undefined, Sample[]>): Sample[] {
  return [...parts.values()].map((samples) => samples[0]!);
}

/** Converts rows to Prometheus's text format. The same rows and specs always get the same names. */
export function toPrometheus(rows: readonly Row[], options: SampleOptions = {}): string {
  checkExportSize(rows, BUCKET_COST);
  const metrics = [...groupSamples(toSamples(rows, options), (sample) => sample.metric)].map(
    ([metric, samples]) => ({
      metric,
      samples,
      parts: groupSamples(samples, (sample) => sample.part),
    }),
  );
  const names = new Namer();
  names.settle(declaredSpecs(rows, options.specs).map(prometheusNames));
  names.settle(metrics.map(({ metric, parts }) => claimOf(metric, firstOfEach(parts))));
  const steps = new Map<string, string>();
  let text = "";
  for (const { metric, samples: all, parts } of metrics) {
    const base = names.get(metric.id)!;
    // Label keys collide only within a metric, so one metric never renames the label of another.
    const labelNames = prometheusLabelNamer().spellAll(all);
    if (isSummary(firstOfEach(parts))) {
      text += heading(base, "summary", parts.get("sum")![0]!);
      for (const part of ["count", "sum"]) {
        text += lines(`${base}_${part}`, parts.get(part)!, labelNames, steps);
        parts.delete(part);
      }
    }
    for (const [part, samples] of parts) {
      const name = part ? `${base}_${part}` : base;
      // A Beam sum may fall, and Prometheus would take a counter that falls for a restart.
      const plainType = RESERVED_ENDING.test(name) ? "untyped" : "gauge";
      const type = samples[0]!.kind === "histogram" ? "histogram" : plainType;
      text += heading(name, type, samples[0]!) + lines(name, samples, labelNames, steps);
    }
  }
  return text;
}

/** `steps` holds each step's label as written, because many metrics share a step. */
function lines(
  name: string,
  samples: readonly Sample[],
  labelNames: LabelNamer,
  steps: Map<string, string>,
): string {
  let text = "";
  const opening = `${name}{`;
  for (const sample of samples) {
    const labels = labelText(sample, labelNames, steps);
    if (sample.kind !== "histogram") {
      const value = number(sample.value);
      text += labels ? `${opening}${labels}} ${value}\n` : `${name} ${value}\n`;
      continue;
    }
    const { bounds, counts, count, sum = NaN } = sample.value;
    const start = `${name}_bucket{${labels && `${labels},`}le="`;
    let soFar = 0n;
    // Joining gives one flat string, which takes a fraction of the memory of its pieces.
    text += counts
      .map((inBucket, index) => {
        soFar += inBucket;
        return `${start}${number(bounds[index] ?? Infinity)}"} ${soFar}\n`;
      })
      .join("");
    // An unknown sum is NaN. If it were left out, a Pushgateway would write 0, and a mean over
    // several series would divide some of their sums by all of their counts.
    const braced = labels && `{${labels}}`;
    text += `${name}_sum${braced} ${number(sum)}\n${name}_count${braced} ${count}\n`;
  }
  return text;
}

function labelText(
  { step, pcollection, labels }: Sample,
  names: LabelNamer,
  steps: Map<string, string>,
): string {
  let text = step === undefined ? "" : steps.get(step);
  if (text === undefined) {
    text = label(names, "PTRANSFORM", step!, "step");
    if (step) steps.set(step, text);
  }
  if (pcollection !== undefined)
    text += `${text && ","}${label(names, "PCOLLECTION", pcollection, "pcollection")}`;
  for (const key of Object.keys(labels))
    text += `${text && ","}${label(names, key, labels[key]!, names.spell(key))}`;
  return text;
}

function label(names: LabelNamer, key: string, value: string, name: string): string {
  // To Prometheus an empty label is no label, which would make two series one.
  if (!value) return `${names.spell(key, "_empty")}="true"`;
  return `${name}="${escapeValue(value)}"`;
}

function heading(name: string, type: string, { metric, unit }: Sample): string {
  const help = printable(
    `${metric.help.replace(/\s+/g, " ")}${unit ? ` (${unit})` : ""}`,
  ).replaceAll("\\", "\\\\");
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`;
}
