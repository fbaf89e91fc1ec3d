// Evaluates a spec's checks on a run.
import { compareText, getOwn } from "../../diagnostics/collections/keys.js";
import { describeJob, outcomeOf } from "../../monitoring-info/job.js";
import { spellingsOf } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import { phasesOf } from "../totals/total.js";
import type { CheckSpec } from "../../spec/metric-spec.js";
import {
  fixedLabels,
  OVERFLOW_LABEL,
  OVERFLOW_VALUE,
  type MetricSpec,
} from "../../spec/metric-spec.js";
import { boundChecks, type BoundCheck } from "./bind.js";
import { judge, withoutBaseline, type CheckOutcome, type Verdict } from "./judge.js";
import { measure } from "./measure.js";

/** The result of a check, or of a check with `for_each` for one value. */
export interface CheckResult {
  name: string;
  /** The `for_each` label and its value. */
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
  readonly results: readonly CheckResult[];
}

export interface EvaluateOptions {
  baseline?: Run | undefined;
  /** Takes a job that has not finished by its values so far. */
  isLive?: boolean | undefined;
}

function metricOf(run: Run, spec: MetricSpec): RunMetric {
  return run.metric({ ...spec, labels: fixedLabels(spec) });
}

/** A step or a PCollection goes by its name. An overflow series keeps its step, and loses other labels. */
function valuesIn(run: Run, metric: RunMetric, key: string): string[] {
  return [metric, ...phasesOf(run, metric)]
    .flatMap(({ series }) => [...series.by(key)])
    .filter(
      ([value, series]) =>
        value !== OVERFLOW_VALUE || series.some(({ labels }) => !(OVERFLOW_LABEL in labels)),
    )
    .map(([value]) => spellingsOf(key, value, run.parts.names).at(-1)!);
}

/** Those that the spec lists, and those that occur. */
function valuesOf({ metrics, forEach: [key = ""] }: BoundCheck, runs: readonly Run[]): string[] {
  const narrowed = [...metrics.values()].filter(({ isNarrowed }) => isNarrowed);
  const values = narrowed.flatMap(({ spec }) => [
    ...(getOwn(spec.labelValues ?? {}, key) ?? []),
    ...runs.flatMap((run) => valuesIn(run, metricOf(run, spec), key)),
  ]);
  return [...new Set(values)].sort(compareText);
}

/** The verdict on every check, if the state of the job decides that. */
function verdictOnJob(run: Run, isLive: boolean = false): Verdict | undefined {
  const outcome = outcomeOf(run.job);
  if (outcome === "failed") return { outcome, message: `the ${describeJob(run.job!)}.` };
  if (outcome === "unfinished" && !isLive)
    return {
      outcome: "unknown",
      message: `the ${describeJob(run.job!)}, so its totals may still change.`,
    };
  return run.isEmpty() ? { outcome: "unknown", message: "the run has no metrics." } : undefined;
}

function resultsOf(check: BoundCheck, run: Run, options: EvaluateOptions): CheckResult[] {
  const { name, severity, comparison, metrics } = check;
  const [forEach] = check.forEach;
  const { baseline, isLive } = options;
  const result = (verdict: Verdict, labels: Record<string, string> = {}): CheckResult => {
    const { outcome, message, values = {} } = verdict;
    return { name, labels, severity, outcome, message, values };
  };
  const judgeFor = (labels: Record<string, string>): CheckResult => {
    const verdict = judge(comparison, (reference) => {
      const { spec, reading, isNarrowed } = metrics.get(reference)!;
      const source = reference.isBaseline ? baseline! : run;
      const question = isNarrowed ? { labels, knownLabel: forEach } : {};
      return measure(source, { metric: metricOf(source, spec), reading }, question);
    });
    return result(verdict, labels);
  };

  const decided = verdictOnJob(run, isLive) ?? withoutBaseline(comparison, baseline);
  if (decided) return [result(decided)];
  if (forEach === undefined) return [judgeFor({})];
  const usesBaseline = comparison.references.some(({ isBaseline }) => isBaseline);
  const values = valuesOf(check, usesBaseline ? [run, baseline!] : [run]);
  if (values.length > 0) return values.map((value) => judgeFor({ [forEach]: value }));
  const message = `the run has no value of ${forEach}, so there is nothing to check. If that is normal, list the values in the spec.`;
  return [result({ outcome: "unknown", message })];
}

/** Rows that may be a selection from a run get no checks. Throws a `SpecError` if one has a mistake. */
export function evaluateChecks(run: Run, options: EvaluateOptions = {}): EvaluatedCheck[] {
  const checks = run.parts.isWhole ? boundChecks(run.specs) : [];
  return checks.map((check) => ({ check, results: resultsOf(check, run, options) }));
}
