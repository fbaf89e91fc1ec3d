// A run's totals as the Job API's two lists of MonitoringInfos.
import { warningFinding, type Finding } from "../diagnostics/finding.js";
import { encodeMerged } from "../metric-types/payload.js";
import { typeOrOpaque } from "../metric-types/type-table.js";
import type { Header } from "../monitoring-info/check-header.js";
import type { MonitoringInfo } from "../monitoring-info/message.js";
import type { MetricResults } from "../monitoring-info/metric-results.js";
import { protectName } from "../monitoring-info/portable/name.js";
import { withParameters } from "../monitoring-info/stated-parameters.js";
import { plainName } from "../monitoring-info/templated-name.js";
import { valueFinding } from "../monitoring-info/value.js";
import { ownLabels, type LabelValues } from "../spec/metric-spec.js";
import type { SpecRegistry } from "../spec/registry.js";
import { mergeValues } from "./merging/merge-values.js";
import type { Run } from "./run.js";
import type { Series } from "./series.js";
import { SIDES, type SingleSide } from "./sides.js";

/** A templated metric gets back the name that the job gave it, so that any spec can read it again. */
export function wireLabels(series: Header, specs: SpecRegistry): LabelValues {
  const spec = specs.find(series);
  const name = spec && plainName(spec, series.labels);
  if (!name) return series.labels;
  const others = Object.entries(series.labels).filter(([key]) => !ownLabels(spec).includes(key));
  return { ...Object.fromEntries(others), ...name };
}

function encode(series: Series, side: SingleSide, labels: LabelValues): MonitoringInfo[] {
  const { urn, type, startTime, parameters } = series;
  const value = mergeValues(series, series[side]);
  if (value === undefined) return [];
  return encodeMerged(typeOrOpaque(type), value).map((payload) => {
    const time = startTime && { startTime: new Date(startTime) };
    const info = { urn, type, payload, labels: { ...labels }, ...time };
    return withParameters(protectName(info), parameters);
  });
}

/**
 * `named` puts the names of steps and PCollections into the labels, in place of their ids. The
 * findings are the run's, and then those about what the lists cannot hold. `report` takes each value that is lost.
 */
export function encodeRun(
  run: Run,
  named: boolean,
  report: (finding: Finding) => void,
): MetricResults & { findings: Finding[] } {
  const results: MetricResults = { attempted: [], committed: [] };
  const findings: Finding[] = [...run.findings];
  for (const series of run.series) {
    const { step, pcollection } = series;
    const labels = {
      ...wireLabels(series, run.specs),
      ...(named && step && { PTRANSFORM: step }),
      ...(named && pcollection && { PCOLLECTION: pcollection }),
    };
    for (const side of SIDES) {
      try {
        for (const info of encode(series, side, labels)) results[side].push(info);
      } catch (error) {
        findings.push(valueFinding("bad-value", series, error));
        report(findings.at(-1)!);
      }
    }
  }
  if (results[run.side].length === 0 && results.attempted.length > 0) {
    const message = "No committed attempt recorded anything, so the lists have only failed work.";
    findings.push(warningFinding("uncertain-value", message));
  }
  return { ...results, findings };
}
