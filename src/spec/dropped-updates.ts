// The counter with which a worker tells readers that it dropped or altered updates of a metric.
import { warningFinding, type Finding } from "../diagnostics/finding.js";
import { metricName, type LabelValues } from "./metric-spec.js";

/** Its namespace and name. It is an int64 sum, which every runner carries. */
export const DROPPED_UPDATES = { NAMESPACE: "beam_metrics", NAME: "dropped_updates" } as const;

/** The transform of a count that stands for a doubt of whoever saved the metrics. */
export const READER_STEP = "(reader)";

export function isDroppedUpdates({ NAMESPACE, NAME }: LabelValues): boolean {
  return NAME === DROPPED_UPDATES.NAME && NAMESPACE === DROPPED_UPDATES.NAMESPACE;
}

/** A user metric by its labels NAMESPACE and NAME, or another metric by its URN. */
export interface AffectedMetric {
  urn?: string | undefined;
  labels?: LabelValues | undefined;
}

/** The counter's own labels. `cause` is a finding code. Without a metric, the count may be of any. */
export function droppedLabels({ urn, labels }: AffectedMetric, cause: string): LabelValues {
  if (labels?.NAME)
    return { CAUSE: cause, METRIC_NAME: labels.NAME, METRIC_NAMESPACE: labels.NAMESPACE ?? "" };
  return urn ? { CAUSE: cause, METRIC_URN: urn } : { CAUSE: cause };
}

/** The reverse of `droppedLabels`. */
function affectedMetric(labels: LabelValues): AffectedMetric {
  const { METRIC_NAME: NAME, METRIC_NAMESPACE: NAMESPACE = "", METRIC_URN: urn } = labels;
  if (NAME) return { labels: { NAMESPACE, NAME } };
  return urn ? { urn } : {};
}

/** The warning that a series stands for, if it is one of this counter. */
export function droppedFinding(labels: LabelValues): Finding | undefined {
  if (!isDroppedUpdates(labels)) return undefined;
  const affected = affectedMetric(labels);
  const name =
    metricName(affected.urn ?? "", affected.labels ?? {}) || "a metric that is not named";
  const { CAUSE = "unknown cause", PTRANSFORM } = labels;
  if (CAUSE === "partial-input") {
    const message =
      "This was saved from an input that may have only some of the job's series. Save the whole run, in the launching program.";
    return warningFinding(CAUSE, message, affected);
  }
  const message =
    PTRANSFORM === READER_STEP
      ? `${affected.urn || affected.labels ? name : "The run"} had the finding ${CAUSE} before it was saved, so its totals are not certain. Fix the cause, and save the run again.`
      : `Updates of ${name} were dropped or altered (${CAUSE}), so its value is not certain. The counter ${metricName("", DROPPED_UPDATES)} says how many, and the log of the worker or the launcher says what to fix.`;
  const finding = warningFinding("dropped-updates", message, affected);
  return labels.SIDE === "attempted" ? { ...finding, side: labels.SIDE } : finding;
}
