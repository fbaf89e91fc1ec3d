// The outcome of one comparison. It passes only if it holds for every value that the run allows.
import type { Finding } from "../../diagnostics/finding.js";
import { describeJob, outcomeOf } from "../../monitoring-info/job.js";
import type { Run } from "../run.js";
import type { Measurement } from "./measure.js";
import { NoValueError } from "./names.js";
import { formatQuantity } from "./numbers.js";
import { calculateRange, exactly, isExact, possibleSigns, type Range } from "./range.js";
import type { Reference } from "./reference.js";
import { OPERATORS, type Expression, type ParsedComparison } from "./syntax.js";

export type CheckOutcome = "passed" | "failed" | "unknown" | "skipped";

export interface Verdict {
  outcome: CheckOutcome;
  /** A clause, and perhaps sentences that say what to do. */
  message: string;
  /** The value of each metric, by its text in the comparison. */
  values?: Record<string, string>;
  /** The left side in decimal, which is an estimate if it is not exact. */
  actual?: string;
  /** Whether the comparison holds for the likeliest values. */
  holdsForGuess?: boolean;
}

type Measurements = ReadonlyMap<Reference, Measurement>;

/** The ranges of both sides, or `undefined` after a division by zero. */
function evaluate(
  { left, right }: ParsedComparison,
  rangeOf: (reference: Reference) => Range,
): [Range, Range] | undefined {
  const valueOf = (expression: Expression): Range | undefined => {
    if (expression.kind === "number") return exactly(expression.value);
    if (expression.kind === "metric") return rangeOf(expression.reference);
    let value = valueOf(expression.first);
    for (const [operator, operand] of expression.rest) {
      const next = valueOf(operand);
      value = value && next && calculateRange(value, operator, next);
    }
    return value;
  };
  const [a, b] = [valueOf(left), valueOf(right)];
  return a && b && [a, b];
}

function decide({ operator }: ParsedComparison, sides: [Range, Range] | undefined): CheckOutcome {
  const holds = (sides ? possibleSigns(...sides) : []).map((sign) =>
    OPERATORS[operator].includes(sign),
  );
  if (!holds.includes(true)) return "failed";
  return holds.includes(false) ? "unknown" : "passed";
}

function titleOf({ text, isBaseline }: Reference): string {
  return isBaseline ? `baseline(${text})` : text;
}

function describe(
  { left, right }: ParsedComparison,
  measured: Measurements,
  guessed: [Range, Range] | undefined,
): string {
  if (left.kind === "metric" && right.kind === "number") {
    const { range, text, note } = measured.get(left.reference)!;
    const isEstimate = !isExact(range) && /^[~<>]/.test(text);
    return `the ${isEstimate ? "estimate" : "actual value"} is ${text}${note}.`;
  }
  const [actual, expected] = guessed?.map(({ low }) => formatQuantity(low)) ?? [];
  const what = guessed ? `it compares ${actual} with ${expected}` : "only a bound is known";
  return `${what}, ${listValues(measured)}`;
}

function listValues(measured: Measurements): string {
  const each = [...measured].map(([one, { text, note }]) => `${titleOf(one)} is ${text}${note}`);
  return `where ${[...new Set(each)].join(", and ")}.`;
}

function judgeValues(comparison: ParsedComparison, measured: Measurements): Verdict {
  const values = Object.fromEntries([...measured].map(([one, { text }]) => [titleOf(one), text]));
  const sides = evaluate(comparison, (reference) => measured.get(reference)!.range);
  if (!sides) {
    const message = `it divides by zero, ${listValues(measured)} A form such as a <= 1% * b also holds when both are 0.`;
    return { outcome: "failed", message, values };
  }
  const outcome = decide(comparison, sides);
  const guessed = [...measured.values()].every(({ guess }) => guess !== undefined)
    ? evaluate(comparison, (reference) => exactly(measured.get(reference)!.guess!))
    : undefined;
  const open = [...measured].filter(([, { advice }]) => advice && outcome === "unknown");
  const advice = open.map(([one, { advice }]) => ` ${titleOf(one)} is not certain: ${advice}`);
  return {
    outcome,
    message: describe(comparison, measured, guessed) + [...new Set(advice)].join(""),
    values,
    ...(guessed && { actual: formatQuantity(guessed[0].low) }),
    holdsForGuess: decide(comparison, guessed) === "passed",
  };
}

/** The verdict on a comparison with a baseline, if there is none that can be used. */
export function withoutBaseline(
  { references }: ParsedComparison,
  baseline: Run | undefined,
): Verdict | undefined {
  if (!references.some(({ isBaseline }) => isBaseline)) return undefined;
  if (!baseline) return { outcome: "skipped", message: "it uses baseline(), and none was given." };
  if ((outcomeOf(baseline.job) ?? "succeeded") !== "succeeded")
    return { outcome: "unknown", message: `the baseline's ${describeJob(baseline.job!)}.` };
  if (baseline.isEmpty()) return { outcome: "unknown", message: "the baseline has no metrics." };
  return undefined;
}

/** `measureOne` throws a `NoValueError` for a metric of which nothing is known. */
export function judge(
  comparison: ParsedComparison,
  measureOne: (reference: Reference) => Measurement,
): Verdict {
  const measured = new Map<Reference, Measurement>();
  for (const reference of comparison.references) {
    try {
      measured.set(reference, measureOne(reference));
    } catch (error) {
      if (!(error instanceof NoValueError)) throw error;
      const isAlone = comparison.references.length === 1 && !reference.isBaseline;
      // The baseline's findings are not among those of the run.
      const cause = reference.isBaseline ? (error.cause as Finding | undefined) : undefined;
      const reason = cause ? `the total may be wrong: ${cause.message}` : error.message;
      return {
        outcome: "unknown",
        message: isAlone ? reason : `for ${titleOf(reference)}, ${reason}`,
      };
    }
  }
  return judgeValues(comparison, measured);
}
