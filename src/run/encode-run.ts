// A run's totals as the Job API's two lists of MonitoringInfos.
import { encodeMerged } from "../metric-types/payload.js";
import type { MonitoringInfo } from "../monitoring-info/message.js";
import type { MetricResults } from "../monitoring-info/metric-results.js";
import { protectName } from "../monitoring-info/portable/name.js";
import { withParameters } from "../monitoring-info/stated-parameters.js";
import { plainName } from "../monitoring-info/templated-name.js";
import { valueFinding } from "../monitoring-info/value.js";
import { ownLabels, type LabelValues } from "../spec/metric-spec.js";
import { toRow, type Row } from "./query.js";
import type { Run } from "./run.js";
import type { SeriesTotals } from "./merging/series-totals.js";
import { SIDES } from "./sides.js";

/** A templated metric gets back the name that the job gave it, so that any spec can read it again. */
function wireLabels({ specs }: Run, series: SeriesTotals): LabelValues {
  const spec = specs.find(series);
  const name = spec && plainName(spec, series.labels);
  if (!name) return series.labels;
  const others = Object.entries(series.labels).filter(([key]) => !ownLabels(spec).includes(key));
  return { ...Object.fromEntries(others), ...name };
}

function encode(
  run: Run,
  series: SeriesTotals,
  { step, pcollection }: Row,
  value: unknown,
): MonitoringInfo[] {
  const { urn, type, startTime } = series;
  return encodeMerged(series.metricType, value).map((payload) => {
    const labels = {
      ...wireLabels(run, series),
      ...(step && { PTRANSFORM: step }),
      ...(pcollection && { PCOLLECTION: pcollection }),
    };
    const info = {
      urn,
      type,
      payload,
      labels,
      ...(startTime && { startTime: new Date(startTime) }),
    };
    return withParameters(protectName(info), series.parameters);
  });
}

/** `named` puts the names of steps and PCollections into the labels, in place of their ids. */
export function encodeRun(run: Run, named: boolean): MetricResults {
  const { groups, index, names, running, reportOnce } = run.parts;
  const results: MetricResults = { attempted: [], committed: [] };
  groups.forEach(index.all, [], {}, {}, (group) => {
    const [row, series] = [toRow(group, running, named ? names : {}), group.members[0]!];
    for (const side of SIDES) {
      if (row?.[side] === undefined) continue;
      try {
        for (const info of encode(run, series, row, row[side])) results[side].push(info);
      } catch (error) {
        reportOnce(valueFinding("bad-value", series, error));
      }
    }
  });
  return results;
}
