// The outcome of one comparison. It passes only if it holds for every value that the run allows.

import type { Finding } from "../../diagnostics/finding.js";
import { listOf, MAX_LISTED_VALUES } from "../../diagnostics/wording.js";
import type { Run } from "../run.js";
import type { Measurement } from "./measure.js";
import { NoValueError } from "./names.js";
import { formatQuantity } from "./numbers.js";
import {
  calculateRange,
  exactly,
  isExact,
  possibleSigns,
  rankedRange,
  type Range,
} from "./range.js";
import type { Reference } from "./reference.js";
import { BASELINES, OPERATORS, type Expression, type ParsedComparison } from "./syntax.js";

/** What a run says of a check. `unknown` means that it proves neither that it holds nor that it fails. */
export type CheckOutcome = "passed" | "failed" | "unknown" | "skipped";

export interface Verdict {
  outcome: CheckOutcome;
  /** A clause, and perhaps sentences that say what to do. */
  message: string;
  /** The value of each metric, by its text in the comparison. */
  values?: Record<string, string>;
  /** The left side in decimal, if it is exact. */
  actual?: string;
  /** The finding that left it unknown. */
  cause?: Finding | undefined;
}

/** The run that is checked, its latest baseline, and all of its baselines. */
export type History = { run: Run } & Record<"latest" | "all", readonly Run[]>;

function titleOf({ text, baseline }: Reference): string {
  return baseline ? `${baseline}(${text})` : text;
}

/** The range of an expression, or `undefined` after a division by zero. */
function rangeOf(
  expression: Expression,
  source: Run,
  history: History,
  read: (reference: Reference, source: Run) => Range,
): Range | undefined {
  const of = (inner: Expression, run: Run = source): Range | undefined =>
    rangeOf(inner, run, history, read);
  if (expression.kind === "number") return exactly(expression.value);
  if (expression.kind === "metric") return read(expression.reference, source);
  if (expression.kind === "chain") {
    return expression.rest.reduce((value: Range | undefined, [operator, operand]) => {
      const next = of(operand);
      return value && next && calculateRange(value, operator, next);
    }, of(expression.first));
  }
  const runs = expression.name === "baseline" ? history.latest : history.all;
  const ranges = runs.flatMap((run) => of(expression.inner, run) ?? []);
  return ranges.length < runs.length ? undefined : rankedRange(ranges, BASELINES[expression.name]);
}

function formatRange(range: Range): string {
  const [low, high] = [range.low, range.high].map(formatQuantity);
  return isExact(range) ? low! : `a value from ${low} to ${high}`;
}

/** `measureOne` throws a `NoValueError` for a metric of which nothing is known. */
export function judge(
  { left, operator, right, references }: ParsedComparison,
  history: History,
  measureOne: (reference: Reference, source: Run) => Measurement,
): Verdict {
  const measured = new Map<string, Measurement[]>();
  let [title, isBaseline] = ["", false];
  const read = (reference: Reference, source: Run): Range => {
    [title, isBaseline] = [titleOf(reference), source !== history.run];
    const measurement = measureOne(reference, source);
    const earlier =
      isBaseline && reference.baseline !== "baseline" ? measured.get(title) : undefined;
    measured.set(title, [...(earlier ?? []), measurement]);
    return measurement.range;
  };
  let a: Range | undefined, b: Range | undefined;
  try {
    [a, b] = [left, right].map((side) => rangeOf(side, history.run, history, read));
  } catch (error) {
    if (!(error instanceof NoValueError)) throw error;
    const subject = references.length === 1 && !isBaseline ? "" : `for ${title}, `;
    return { outcome: "unknown", message: subject + error.message, cause: error.finding };
  }

  const each = [...measured].map(([name, list]) => {
    const texts = list.map((one) => one.text);
    if (list.length > 1)
      return { name, text: `from ${listOf(texts, MAX_LISTED_VALUES)}`, note: "" };
    return { name, ...list[0]! };
  });
  const values = Object.fromEntries(each.map(({ name, text }) => [name, text]));
  const where = `where ${each.map(({ name, text, note }) => `${name} is ${text}${note}`).join(", and ")}.`;
  if (!a || !b) {
    const message = `it divides by zero, ${where} A form such as a <= 1% * b also holds when both are 0.`;
    return { outcome: "failed", message, values };
  }
  const holds = possibleSigns(a, b).map((sign) => OPERATORS[operator].includes(sign));
  const outcome = !holds.includes(true) ? "failed" : holds.includes(false) ? "unknown" : "passed";
  const { text, note } = each[0]!;
  const what =
    left.kind === "metric" && right.kind === "number"
      ? `the ${/^[~<>]/.test(text) ? "estimate" : "actual value"} is ${text}${note}.`
      : `it compares ${formatRange(a)} with ${formatRange(b)}, ${where}`;
  const advice = [...measured].flatMap(([name, list]) => {
    const reason = outcome === "unknown" && list.find((one) => one.advice)?.advice;
    return reason ? ` ${name} is not certain: ${reason}` : [];
  });
  const actual = isExact(a) && { actual: formatQuantity(a.low) };
  const cause = [...measured.values()]
    .flat()
    .find((one) => outcome === "unknown" && one.cause)?.cause;
  return { outcome, message: what + advice.join(""), values, cause, ...actual };
}
