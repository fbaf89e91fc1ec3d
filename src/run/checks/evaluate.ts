// Evaluates checks on a run.

import { compareText, getOwn } from "../../diagnostics/collections/keys.js";
import { isPartial, warningFinding, type Finding } from "../../diagnostics/finding.js";
import type { Header } from "../../monitoring-info/check-header.js";
import { describeJob, outcomeOf } from "../../monitoring-info/job.js";
import {
  OVERFLOW_LABEL,
  OVERFLOW_VALUE,
  type CheckSpec,
  type LabelValues,
} from "../../spec/metric-spec.js";
import { isSameRun } from "../inputs.js";
import { Run, type RunMetric } from "../run.js";
import { spellingsOf } from "../series.js";
import type { SingleSide } from "../sides.js";
import { findingsAbout } from "../totals/certainty.js";
import { phasesOf } from "../totals/total.js";
import { bindExpectations, boundChecks, type BoundCheck } from "./bind.js";
import { judge, type CheckOutcome, type Verdict } from "./judge.js";
import { measure } from "./measure.js";

/** The result of a check, or of a check with `for_each` for one set of values. */
export interface CheckResult {
  name: string;
  /** The `for_each` labels and their values. */
  labels: Record<string, string>;
  severity: CheckSpec["severity"];
  outcome: CheckOutcome;
  message: string;
  /** The value of each metric, by its text in the check. */
  values: Record<string, string>;
}

export interface EvaluatedCheck {
  readonly check: CheckSpec;
  /** There is at least one. */
  readonly verdicts: readonly (Verdict & { labels: LabelValues })[];
}

export interface EvaluateOptions {
  /** Earlier runs, in the order in which they were given. */
  baselines?: readonly Run[] | undefined;
  /** Checks with no name, which may also name a metric that is not declared. */
  expectations?: readonly string[] | undefined;
  /** `attempted` asks what a job tried, whatever became of it. */
  side?: SingleSide | undefined;
  /** Takes a job that has not finished by its values so far. */
  isLive?: boolean | undefined;
}

const unknown = (message: string): Verdict => ({ outcome: "unknown", message });

/** The verdict on every check, if the run as a whole decides that. */
function verdictOnRun(run: Run, options: EvaluateOptions): Verdict | undefined {
  const { baselines = [], side, isLive } = options;
  const outcome = outcomeOf(run.job);
  if (outcome === undefined)
    return unknown(
      "the input does not say whether its job succeeded. Give a run file, or the job's description beside it, or else --state DONE (in code, the option state).",
    );
  const job = `the ${describeJob(run.job!)}`;
  if (outcome === "failed" && side !== "attempted")
    return { outcome, message: `${job}. To check what it tried, add --side attempted.` };
  if (outcome === "unfinished" && side !== "attempted" && !isLive)
    return unknown(`${job}, so its totals may still change. Save them again once it has ended.`);
  if (run.series.length === 0)
    return unknown(
      outcome === "failed"
        ? "the run has no metrics. Most runners keep none of a job that failed, so read its log."
        : "the run has no metrics. Check that it was saved after the job ran.",
    );
  if (baselines.some((baseline) => isSameRun(run, baseline)))
    return unknown(
      "the run is a copy of a baseline, so it may be left from an earlier job. Check that this job saved its run.",
    );
  return undefined;
}

/** By their end times if all have one, and otherwise the last that was given. */
function latestOf(baselines: readonly Run[]): Run[] {
  const endOf = ({ job }: Run): number => Date.parse(job?.endTime ?? "");
  const isTimed = baselines.every((run) => !Number.isNaN(endOf(run)));
  return (isTimed ? baselines.toSorted((a, b) => endOf(a) - endOf(b)) : baselines).slice(-1);
}

function verdictOnBaseline({ job, jobPlace, series, findings }: Run): Verdict | [] {
  const file = jobPlace?.file ?? findings[0]?.file;
  const baseline = `the baseline${file ? ` ${file}` : ""}`;
  if ((outcomeOf(job) ?? "succeeded") !== "succeeded")
    return unknown(`in ${baseline}, the ${describeJob(job!)}. Give a whole run that succeeded.`);
  return series.length === 0 ? unknown(`${baseline} has no metrics. Give another run.`) : [];
}

/** The values of the labels of a `for_each`, by a text that stands for them. */
type LabelSets = Map<string, string[]>;

/** A step or a PCollection goes by its name. An overflow series keeps its step, and loses other labels. */
function addLabelSets(sets: LabelSets, run: Run, header: Header, keys: readonly string[]): void {
  const metric = run.metric(header);
  for (const { series: all } of [metric, ...phasesOf(run, metric)]) {
    for (const series of all) {
      const values = keys.map((key) => spellingsOf(series, key).at(-1));
      const isFolded = OVERFLOW_LABEL in series.labels && values.includes(OVERFLOW_VALUE);
      if (!isFolded && values.every((value) => value !== undefined))
        sets.set(values.length === 1 ? values[0]! : JSON.stringify(values), values);
    }
  }
}

/** The metrics that give a `for_each` its values, each with those that the spec lists for a single label. */
function valueSources({
  metrics,
  forEach,
}: BoundCheck): Map<Header, readonly string[] | undefined> {
  const full = [...metrics.values()].filter(
    ({ narrowedBy }) => narrowedBy.length === forEach.length,
  );
  const listed = ({ spec }: RunMetric): readonly string[] | undefined =>
    forEach.length === 1 ? getOwn(spec?.labelValues ?? {}, forEach[0]!) : undefined;
  return new Map(full.map(({ metric }) => [metric, listed(metric)]));
}

/** Why a `for_each` may have values besides those that occur. */
function missingValues(check: BoundCheck, run: Run): Finding | undefined {
  return [...valueSources(check)]
    .flatMap(([metric, listed]) => (listed ? [] : findingsAbout(run, metric)))
    .find(isPartial);
}

/** The sets of values that occur, and those that the spec lists. */
function labelSetsOf(check: BoundCheck, runs: readonly Run[]): LabelValues[] {
  const { forEach } = check;
  const sets: LabelSets = new Map();
  for (const [metric, listed = []] of valueSources(check)) {
    for (const value of listed) sets.set(value, [value]);
    for (const run of runs) addLabelSets(sets, run, metric, forEach);
  }
  return [...sets]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, values]) => Object.fromEntries(forEach.map((key, at) => [key, values[at]!])));
}

function verdictsOn(
  check: BoundCheck,
  run: Run,
  options: EvaluateOptions,
): EvaluatedCheck["verdicts"] {
  const { comparison, metrics, forEach, problems } = check;
  const { baselines: all = [], side } = options;
  const uses = new Set(comparison.references.flatMap(({ baseline }) => baseline ?? []));
  const history = { run, latest: latestOf(all), all };
  const used = [...uses].some((one) => one !== "baseline") ? all : history.latest;
  const [decided] = [
    ...(uses.size > 0 && all.length === 0 ? [SKIPPED] : []),
    ...(uses.size > 0 ? used.flatMap(verdictOnBaseline) : []),
    ...problems.map(({ message }) => unknown(message)),
  ];
  if (decided) return [{ ...decided, labels: {} }];
  const sets = forEach.length === 0 ? [{}] : labelSetsOf(check, [run, ...used]);
  if (sets.length === 0) {
    const message = `the run has no value of ${forEach.join(" and ")}, so there is nothing to check. If that is normal, give a baseline, or list the values in the spec.`;
    return [{ ...unknown(message), labels: {} }];
  }
  const verdicts = sets.map((labels: LabelValues) => {
    const verdict = judge(comparison, history, (reference, source) => {
      const { metric, reading, narrowedBy } = metrics.get(reference)!;
      const narrowed = Object.fromEntries(narrowedBy.map((key) => [key, labels[key]!]));
      const question = { labels: narrowed, knownLabels: narrowedBy, side };
      return measure(source, { metric: source.metric(metric), reading }, question);
    });
    return { ...verdict, labels };
  });
  const missing = forEach.length > 0 && missingValues(check, run);
  if (!missing || verdicts.some(({ outcome }) => outcome !== "passed")) return verdicts;
  const message = `it holds for the values of ${forEach.join(" and ")} that are here, but the input may lack others: ${missing.message}`;
  return [{ ...unknown(message), labels: {} }];
}

const SKIPPED: Verdict = {
  outcome: "skipped",
  message: "it needs a baseline, and there is no earlier run that succeeded.",
};

/** Of a job that did not succeed, the committed totals are only a part of what it tried. */
function forSide(run: Run, side: SingleSide | undefined): Run {
  const isCut = side === "attempted" && outcomeOf(run.job) !== "succeeded";
  if (!isCut || run.series.some(({ attempted }) => attempted.length > 0)) return run;
  const message =
    "The runner kept only committed values, which lack the work of the other bundles. See the job's log for those.";
  const partial = { ...warningFinding("partial-input", message), count: 1 };
  return new Run({ ...run, findings: [...run.findings, partial] });
}

/** Throws a `SpecError` if a spec's check has a mistake, and a `RangeError` if an expectation is malformed. */
export function evaluateChecks(input: Run, options: EvaluateOptions = {}): EvaluatedCheck[] {
  const run = forSide(input, options.side);
  const { expectations = [], baselines: given = [] } = options;
  const checks = [...boundChecks(run.specs), ...bindExpectations(expectations, [run, ...given])];
  // One run that is given twice counts once.
  const baselines = given.filter(
    (one, at) => !given.slice(at + 1).some((other) => isSameRun(one, other)),
  );
  const decided = checks.length > 0 && verdictOnRun(run, options);
  return checks.map((check) => ({
    check,
    verdicts: decided
      ? [{ ...decided, labels: {} }]
      : verdictsOn(check, run, { ...options, baselines }),
  }));
}

export function resultsOf({ check: { name, severity }, verdicts }: EvaluatedCheck): CheckResult[] {
  return verdicts.map(({ labels, outcome, message, values = {} }) => {
    return { name, labels: { ...labels }, severity, outcome, message, values };
  });
}
