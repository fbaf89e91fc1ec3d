// The Job API's lists have no place for findings or a job's state, and must not make a doubtful total
// look certain. So each doubt is written as a series of the counter of dropped updates.
import { castsDoubt, isPartial, type Finding } from "../diagnostics/finding.js";
import { Urns } from "../spec/beam.generated.js";
import {
  DROPPED_UPDATES,
  READER_STEP,
  droppedFinding,
  droppedLabels,
} from "../spec/dropped-updates.js";
import type { LabelValues } from "../spec/metric-spec.js";
import { createMonitoringInfo } from "./create.js";
import { isJobFinding } from "./job.js";
import type { MetricResults } from "./metric-results.js";

type MarkerLabels = LabelValues & Record<"NAMESPACE" | "NAME" | "PTRANSFORM", string>;

function keyOf(finding: Finding): string {
  return JSON.stringify(
    droppedLabels(finding, `${finding.code === "partial-input"} ${finding.side === "attempted"}`),
  );
}

/** The labels of a marker for each cause that these series do not mark already. */
export function markersFor(
  causes: readonly Finding[],
  series: readonly { labels: LabelValues }[],
): MarkerLabels[] {
  if (causes.length === 0) return [];
  const marked = new Set(series.flatMap(({ labels }) => droppedFinding(labels) ?? []).map(keyOf));
  return causes.flatMap((cause) => {
    const finding = isPartial(cause) ? { ...cause, code: "partial-input" as const } : cause;
    if (marked.has(keyOf(finding))) return [];
    marked.add(keyOf(finding));
    const only = finding.side === "attempted" && { SIDE: finding.side };
    return {
      ...droppedLabels(finding, finding.code),
      ...DROPPED_UPDATES,
      ...only,
      PTRANSFORM: READER_STEP,
    };
  });
}

/** Adds a marker for each of these findings that a reader of the lists would otherwise miss. */
export function withMarkers(results: MetricResults, findings: readonly Finding[]): MetricResults {
  const { attempted, committed } = results;
  const [side, list] =
    committed.length > 0 ? ["committed" as const, committed] : ["attempted" as const, attempted];
  const causes = findings.filter(
    (finding) =>
      castsDoubt(finding, side) ||
      (attempted.length > 0 && castsDoubt(finding, "attempted")) ||
      isPartial(finding) ||
      isJobFinding(finding),
  );
  // Lists that are empty prove nothing as they are.
  if (causes.length === 0 || list.length === 0) return results;
  const markers = markersFor(causes, list).map((labels) =>
    createMonitoringInfo(Urns.USER_SUM_INT64, 1, labels),
  );
  return { ...results, [side]: [...list, ...markers] };
}
