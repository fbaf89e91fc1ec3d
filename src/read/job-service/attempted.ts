// Which attempted values of a job server are totals.
import { outcomeOf, type JobInfo } from "../../monitoring-info/job.js";
import type { MetricResults } from "../../monitoring-info/metric-results.js";
import { hasEnded } from "./job-state.js";

/**
 * Prism's attempted list is the last progress report of each series, and Flink's is its committed
 * list again, without the attempts that failed. A reply does not name its runner, so after a job has
 * ended the list is kept only where it is the whole answer for a job that succeeded, as on Spark.
 */
export function withoutFalseAttempts<Results extends MetricResults>(
  results: Results,
  job: JobInfo,
): Results {
  const isWholeAnswer = outcomeOf(job) === "succeeded" && results.committed.length === 0;
  return !hasEnded(job.state) || isWholeAnswer ? results : { ...results, attempted: [] };
}
