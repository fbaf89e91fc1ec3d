// The one answer to "what is this metric's value for these labels and this step?"
import { isPartial, type Finding } from "../../diagnostics/finding.js";
import type { TypeParameters } from "../../metric-types/metric-type.js";
import { typeOrOpaque, type MetricValue } from "../../metric-types/type-table.js";
import { Specs } from "../../spec/beam.generated.js";
import { mergeValues } from "../merging/merge-values.js";
import type { Run, RunMetric } from "../run.js";
import { leaderOf, type Series } from "../series.js";
import { zeroOf, type SingleSide } from "../sides.js";
import { doubtAboutName, doubtAboutZero } from "./absence.js";
import { doubtFrom, doubtsAbout, findingsAbout, type Doubt } from "./certainty.js";
import { selectSeries, seriesBy, type Filter } from "./selection.js";

export interface Question extends Filter {
  /** The other side is used if the run has only that. Default: `committed`. */
  side?: SingleSide | undefined;
  /** What the asker knows and the wire may not carry, such as the `n` of a top-N. */
  parameters?: TypeParameters | undefined;
}

export interface Total {
  /** `undefined` if nothing was reported. A counter is then 0, if nothing suggests otherwise. */
  value: MetricValue | undefined;
  side: SingleSide;
  /** The series that match. */
  series: readonly Series[];
  /** How many of them have a value only on the other side, and so add nothing. */
  onOtherSide: number;
  /** Set if the series do not add up to it: it is the latest gauge, a top-N of unknown length, or an inexact merge. */
  isPartial: boolean;
  /** The value is certain if there are none. */
  doubts: Doubt[];
  /** The one among them that is about what the run does not say. */
  absence: Doubt | undefined;
  /** Says why the input may lack series, so that the true total may be larger. */
  missing: Finding | undefined;
  /** What is wrong with the question. */
  mistakes: Finding[];
}

const PHASES = [Specs.START_BUNDLE_MSECS, Specs.PROCESS_BUNDLE_MSECS, Specs.FINISH_BUNDLE_MSECS];

/** Some SDKs report a step's total time, and others only its phases, which then stand in for it. */
export function phasesOf(run: Run, { urn, type }: RunMetric): RunMetric[] {
  const isTotalTime = urn === Specs.TOTAL_MSECS.urn && type === Specs.TOTAL_MSECS.type;
  return isTotalTime ? PHASES.map((spec) => run.metric({ ...spec, labels: {} })) : [];
}

function phaseTimes(run: Run, total: RunMetric, filter: Filter, side: SingleSide): unknown[] {
  const hasTotal = ({ labels }: Series): boolean =>
    (seriesBy(run, total, "PTRANSFORM").get(labels.PTRANSFORM ?? "") ?? []).some(
      (series) => series[side].length > 0,
    );
  return phasesOf(run, total)
    .flatMap((phase) => selectSeries(run, phase, filter).series)
    .flatMap((series) => (hasTotal(series) ? [] : series[side]));
}

/** Its cost follows the series that match, and not the size of the run. */
export function totalOf(run: Run, metric: RunMetric, question: Question = {}): Total {
  const side = run.sideOf(metric, question.side);
  const { series, conditions, mistakes } = selectSeries(run, metric, question);
  const values = series.flatMap((one) => one[side]).concat(phaseTimes(run, metric, question, side));
  const leader = leaderOf(series);
  const n = question.parameters?.n ?? metric.spec?.n ?? leader?.parameters.n;
  const parameters = { ...leader?.parameters, ...(n !== undefined && { n }) };
  const ofMerge: Finding[] = [];
  const merged = mergeValues({ ...metric, parameters }, values, (one) => ofMerge.push(one));
  // Values that could not be read may be why the side is another, or why the metric has no series.
  const isSideKnown = metric.series.length > 0 && side === (question.side ?? side);
  const doubts = [
    ...doubtsAbout(run, metric, conditions, isSideKnown ? side : undefined),
    ...ofMerge.map((finding) => doubtFrom(metric, finding)),
  ];
  const missing = findingsAbout(run, metric).find(isPartial);

  const isAbsent = series.length === 0 && merged === undefined;
  const { labels = {}, knownLabels = [] } = question;
  const typed = Object.entries(labels).filter(([key]) => !knownLabels.includes(key));
  const absence =
    doubtAboutName(run, metric) ??
    (isAbsent ? doubtAboutZero(run, metric, Object.fromEntries(typed)) : undefined);
  if (absence) doubts.push(absence);
  const isZero = !isAbsent || (!missing && doubts.length === 0);
  const { handle } = typeOrOpaque(metric.type);
  return {
    value: merged ?? (isZero ? zeroOf(metric.type) : undefined),
    side,
    series,
    onOtherSide: series.filter((one) => one[side].length === 0).length,
    isPartial:
      ofMerge.length > 0 ||
      (series.length > 1 && (handle === "gauge" || (handle === "ranking" && n === undefined))),
    doubts,
    absence,
    missing,
    mistakes,
  };
}
