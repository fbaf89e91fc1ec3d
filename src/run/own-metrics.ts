// Tells the user's metrics from Beam's, and groups rows into metrics.
import { compareText, getOrCreate } from "../diagnostics/collections/keys.js";
import type { Header } from "../monitoring-info/check-header.js";
import { registry } from "../spec/beam.generated.js";
import {
  isBeamsUserMetric,
  isProcessMetric,
  isUserUrn,
  metricKey,
  shortName,
} from "../spec/metric-spec.js";

/** Whether the user declared a metric, as opposed to Beam reporting it for every step. */
export function isOwnMetric({ urn, labels }: Omit<Header, "type">): boolean {
  if (isUserUrn(urn)) return !isBeamsUserMetric(labels);
  const spec = registry.get(urn);
  return spec ? isProcessMetric(spec) : !urn.startsWith("internal:");
}

/** The series of each metric, in order of the metrics' names. */
export function groupByMetric<Series extends Header>(rows: readonly Series[]): Series[][] {
  const groups = new Map<string, Series[]>();
  for (const row of rows) getOrCreate(groups, metricKey(row), () => []).push(row);
  const nameOf = ([first]: Series[]): string => shortName(first!.urn, first!.labels);
  return [...groups.values()].sort((a, b) => compareText(nameOf(a), nameOf(b)));
}
