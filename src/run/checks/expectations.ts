// `validate --expect`: checks that are given on the command line, and may name any reported metric.
import { errorFinding, warningFinding, type Finding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import { describeJob, outcomeOf } from "../../monitoring-info/job.js";
import { fieldsOf } from "../totals/fields.js";
import type { Run } from "../run.js";
import type { SingleSide } from "../sides.js";
import { totalOf } from "../totals/total.js";
import { judge, withoutBaseline, type Verdict } from "./judge.js";
import { measure } from "./measure.js";
import { chooseReading, MetricNames } from "./names.js";
import type { Expectation, ParsedComparison } from "./syntax.js";

export interface ExpectationResult extends Omit<Verdict, "holdsForGuess"> {
  expectation: string;
  /** Also set if the outcome is unknown, and the likeliest values pass. */
  passed: boolean;
}

function namesIn(run: Run): MetricNames {
  return new MetricNames(run.metrics(), (metric, field) => {
    const { value } = totalOf(run, metric, { onlyReported: true });
    return fieldsOf(metric.type, value, [field]).has(field);
  });
}

function comparisonOf(expectation: Expectation, run: Run): ParsedComparison {
  try {
    return chooseReading(expectation, run.memo(namesIn, undefined));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const message = `The expectation ${quote(expectation.text)} is invalid. ${error.message}`;
    throw new RangeError(message, { cause: error });
  }
}

function verdictOn(expectation: Expectation, run: Run, side: SingleSide, baseline?: Run): Verdict {
  if (outcomeOf(run.job) === "failed" && side !== "attempted") {
    const message = `the ${describeJob(run.job!)}. To check what it tried, add --side attempted.`;
    return { outcome: "failed", message };
  }
  if (run.isEmpty()) return { outcome: "unknown", message: "the input has no metrics." };
  const comparison = comparisonOf(expectation, run);
  return (
    withoutBaseline(comparison, baseline) ??
    judge(comparison, ({ readings, isBaseline }) => {
      const source = isBaseline ? baseline! : run;
      return measure(source, source.memo(namesIn, undefined).find(readings), { side });
    })
  );
}

/** Throws a `RangeError` for an expectation that is malformed. */
export function checkExpectations(
  expectations: readonly Expectation[],
  run: Run,
  side: SingleSide = "committed",
  baseline?: Run,
): ExpectationResult[] {
  return expectations.map((expectation) => {
    const { holdsForGuess = false, ...verdict } = verdictOn(expectation, run, side, baseline);
    const passed = verdict.outcome === "unknown" ? holdsForGuess : verdict.outcome === "passed";
    return { expectation: expectation.text, passed, ...verdict };
  });
}

export function expectationFindings(results: readonly ExpectationResult[]): Finding[] {
  return results.flatMap(({ expectation, passed, outcome, message }) => {
    const text = `${expectation}: ${message}`;
    if (outcome === "passed") return [];
    if (outcome === "skipped") return warningFinding("skipped-check", text);
    return passed
      ? warningFinding("uncertain-expectation", text)
      : errorFinding("failed-expectation", text);
  });
}
