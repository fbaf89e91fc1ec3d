// What `console.log` prints for results: the totals of the user's first metrics.
import { plural, printable } from "../diagnostics/wording.js";
import { typeOrOpaque } from "../metric-types/type-table.js";
import { describeJob } from "../monitoring-info/job.js";
import { groupByMetric, isOwnMetric } from "./own-metrics.js";
import type { Run } from "./run.js";
import { totalOf } from "./totals/total.js";

const MAX_LINES = 20;

export function summarizeRun(run: Run): string {
  const metrics = groupByMetric(run.series.filter(isOwnMetric));
  const lines = metrics.slice(0, MAX_LINES).map(([first]) => {
    const metric = run.metric(first!);
    const { value, side, series, isPartial } = totalOf(run, metric);
    if (isPartial) return `${metric.name}: ${series.length} series`;
    if (value === undefined) return `${metric.name}: no ${side} value`;
    const text = typeOrOpaque(metric.type).summarize(value);
    return `${metric.name}: ${text}${side === "attempted" ? " (attempted)" : ""}`;
  });
  if (metrics.length > lines.length)
    lines.push(`and ${plural(metrics.length - lines.length, "more metric")}`);
  if (run.job?.state) lines.unshift(`The ${describeJob(run.job)}.`);
  const heading = `Metrics (${run.series.length} series; formatMetrics of beam-metrics/report prints them)`;
  return [heading, ...lines.map((line) => `  ${printable(line)}`)].join("\n");
}
