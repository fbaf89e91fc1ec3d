// A run as a file: its job, and then its totals as the Job API lists them.
import type { Finding } from "../../diagnostics/finding.js";
import { writeMetrics } from "../../read/formats/write.js";
import { createMonitoringInfo } from "../../monitoring-info/create.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import { encodeRun } from "../../run/encode-run.js";
import { findingsAgainstAny } from "../../run/totals/certainty.js";
import type { Run } from "../../run/run.js";
import { SIDES } from "../../run/sides.js";
import { Urns } from "../../spec/beam.generated.js";
import { DROPPED_UPDATES, droppedLabels } from "../../spec/dropped-updates.js";

type Cause = Pick<Finding, "code" | "urn" | "labels">;

/** The doubts that only the separate inputs show: one of them was empty, or lacked a side. */
function doubtsOfInputs(run: Run): Cause[] {
  if (run.isEmpty()) return [];
  const partial = run
    .metrics()
    .filter((metric) => SIDES.some((side) => run.parts.fileWithout?.(metric, side) !== undefined));
  return [
    ...run.findings().filter(({ code }) => code === "no-metrics"),
    ...partial.map(({ urn, labels }): Cause => ({ code: "uncertain-value", urn, labels })),
  ];
}

/** The file has no place for findings, and must not make a doubtful total look certain. */
function asDroppedUpdate(finding: Cause): MonitoringInfo {
  const labels = { ...droppedLabels(finding, finding.code), ...DROPPED_UPDATES };
  return createMonitoringInfo(Urns.USER_SUM_INT64, 1, { ...labels, PTRANSFORM: "(reader)" });
}

export function toRunFile(run: Run): string {
  // No filter covers a URN that is empty.
  if (!run.parts.covers(""))
    throw new TypeError(
      "A run file holds a whole run, since what it lacks can count as 0. Pass results that were read without allow, and not their rows.",
    );
  const { attempted, committed } = encodeRun(run, true);
  const doubts = findingsAgainstAny(run).filter(({ code }) => code !== "dropped-updates");
  const markers = [...doubts, ...doubtsOfInputs(run)].map(asDroppedUpdate);
  (committed.length > 0 ? committed : attempted).push(...markers);
  const results = { job: run.job, attempted, committed };
  return writeMetrics(results, "json");
}
