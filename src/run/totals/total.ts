// The one answer to "what is this metric's value for these labels and this step?"
import type { Finding } from "../../diagnostics/finding.js";
import type { TypeParameters } from "../../metric-types/metric-type.js";
import { typeOrOpaque, type MetricValue } from "../../metric-types/type-table.js";
import { impossibleValueFinding } from "../../monitoring-info/value.js";
import { Specs } from "../../spec/beam.generated.js";
import { doubtAboutTemplate, doubtAboutZero } from "./absence.js";
import { doubtOf, doubtsAbout } from "./certainty.js";
import type { Doubt } from "./doubt.js";
import { leaderOf } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import { selectSeries, type Filter } from "./selection.js";
import { SeriesTotals } from "../merging/series-totals.js";
import { zeroOf, type SingleSide } from "../sides.js";

export interface Question extends Filter {
  /** The other side is used if the whole metric has only that. Default: `committed`. */
  side?: SingleSide | undefined;
  /** What the asker knows and the wire may not carry, such as the `n` of a top-N. */
  parameters?: TypeParameters | undefined;
  /** Leaves a counter that was not reported without a value, and saves the search for doubts about 0. */
  onlyReported?: boolean;
}

export interface Total {
  /** `undefined` if nothing was reported. A counter is then 0, if nothing suggests otherwise. */
  value: MetricValue | undefined;
  side: SingleSide;
  /** The series that match. */
  series: readonly SeriesTotals[];
  /** How many of them have a value only on the other side, and so add nothing. */
  onOtherSide: number;
  /** Set if the series do not add up to it: it is the latest gauge, a top-N of unknown length, or an inexact merge. */
  isPartial: boolean;
  /** The value is certain if there are none. */
  doubts: Doubt[];
}

const PHASES = [Specs.START_BUNDLE_MSECS, Specs.PROCESS_BUNDLE_MSECS, Specs.FINISH_BUNDLE_MSECS];

/** Some SDKs report a step's total time, and others only its phases, which then stand in for it. */
export function phasesOf(run: Run, { urn, type }: RunMetric): RunMetric[] {
  const isTotalTime = urn === Specs.TOTAL_MSECS.urn && type === Specs.TOTAL_MSECS.type;
  return isTotalTime ? PHASES.map((spec) => run.metric({ ...spec, labels: {} })) : [];
}

function phaseTimes(run: Run, total: RunMetric, filter: Filter, side: SingleSide): unknown[] {
  const hasTotal = ({ labels }: SeriesTotals): boolean =>
    (total.series.by("PTRANSFORM").get(labels.PTRANSFORM ?? "") ?? []).some(
      (series) => run.values(series, side).length > 0,
    );
  return phasesOf(run, total)
    .flatMap((phase) => selectSeries(run, phase, filter).series)
    .flatMap((series) => (hasTotal(series) ? [] : run.values(series, side)));
}

/** Its cost follows the series that match, and not the size of the run. */
export function totalOf(run: Run, metric: RunMetric, question: Question = {}): Total {
  const side = run.sideOf(metric, question.side);
  const selected = selectSeries(run, metric, question);
  const { series } = selected;
  const bySeries = series.map((one) => run.values(one, side));
  const values = bySeries.flat().concat(phaseTimes(run, metric, question, side));
  const leader = leaderOf(series);
  const n = question.parameters?.n ?? metric.spec?.n ?? leader?.parameters.n;
  const ofMerge: Finding[] = [];
  const parameters = { ...leader?.parameters, ...(n !== undefined && { n }) };
  const owner = { report: (finding: Finding) => ofMerge.push(finding), wideBuckets: 0 };
  // The series have the metric's type, and so does their merged value.
  const merged = (leader &&
    new SeriesTotals(leader, parameters, owner).combine(values)) as Total["value"];
  const { handle, contradiction } = typeOrOpaque(metric.type);
  const impossible = merged !== undefined && contradiction?.(merged);
  const doubts = [
    ...selected.doubts,
    ...doubtsAbout(run, metric, selected, question.side ?? "committed"),
    ...ofMerge.map(doubtOf),
    ...(impossible ? [doubtOf(impossibleValueFinding(metric, impossible))] : []),
  ];

  const isAbsent = series.length === 0;
  const typed = selected.conditions.filter(([key]) => key !== question.knownLabel);
  const absence =
    !question.onlyReported &&
    (isAbsent ? doubtAboutZero(run, metric, typed) : doubtAboutTemplate(run, metric));
  if (absence) doubts.push(absence);
  const mayBeZero = !isAbsent || (!question.onlyReported && doubts.every((one) => one.isRemote));
  return {
    value: merged ?? (mayBeZero ? zeroOf(metric.type) : undefined),
    side,
    series,
    onOtherSide: bySeries.filter((one) => one.length === 0).length,
    isPartial:
      ofMerge.length > 0 ||
      (series.length > 1 && (handle === "gauge" || (handle === "ranking" && n === undefined))),
    doubts,
  };
}
