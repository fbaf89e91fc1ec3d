// Which attempted values of a job server are totals.
import type { Finding } from "../../diagnostics/finding.js";
import { outcomeOf, type JobInfo } from "../../monitoring-info/job.js";
import type { MetricResults } from "../../monitoring-info/metric-results.js";
import { hasEnded } from "./job-state.js";

/**
 * Prism's attempted list is the last progress report of each series, and Flink's is its committed
 * list again, without the attempts that failed. A reply does not name its runner, so after a job has
 * ended the list is kept only where it is the whole answer for a job that succeeded, as on Spark.
 */
export function withoutFalseAttempts<Results extends MetricResults & { findings: Finding[] }>(
  results: Results,
  job: JobInfo,
): Results {
  const isWholeAnswer = outcomeOf(job) === "succeeded" && results.committed.length === 0;
  if (!hasEnded(job.state) || isWholeAnswer) return results;
  const findings = results.findings.filter(({ side }) => side !== "attempted");
  return { ...results, attempted: [], findings };
}
