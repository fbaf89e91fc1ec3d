// Finds the one metric that a name in an expression stands for.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import type { Finding } from "../../diagnostics/finding.js";
import { nearest } from "../../diagnostics/nearest.js";
import { printable, quote } from "../../diagnostics/wording.js";
import { toTypeName } from "../../metric-types/type-table.js";
import { constantName } from "../../spec/identifiers.js";
import { NAME_LABELS } from "../../spec/metric-spec.js";
import type { RunMetric } from "../run.js";
import { PLAIN_FIELD, typeHasField } from "../totals/fields.js";
import { parseQuantity } from "./numbers.js";
import type { Reading, Reference } from "./reference.js";
import { ExpressionError, type Expectation, type ParsedComparison } from "./syntax.js";

/** An expression has no value to compare. The message says why, and what would settle it. */
export class NoValueError extends Error {
  constructor(
    message: string,
    readonly finding?: Finding,
  ) {
    super(message);
  }
}

export interface Match {
  metric: RunMetric;
  reading: Reading;
}

/** Metrics by the name that `show` prints, their URN and their spec's key. */
export class MetricNames {
  private readonly byName = new Map<string, RunMetric[]>();

  /** `onlyDeclared` says that `metrics` are those of a spec, and not of a run. */
  constructor(
    metrics: readonly RunMetric[],
    private readonly onlyDeclared: boolean,
  ) {
    const byOwnName = new Map<string, RunMetric[]>();
    for (const metric of metrics) {
      const { name, urn, spec, declared } = metric;
      for (const one of new Set([name, printable(name), urn, spec?.name ?? name]))
        getOrCreate(this.byName, one, () => []).push(metric);
      if (declared?.userMetric)
        getOrCreate(byOwnName, constantName(declared.userMetric.name), () => []).push(metric);
    }
    // A key that is also the name of another declared metric could mean either.
    for (const { declared } of metrics) {
      const namesakes = declared && byOwnName.get(constantName(declared.name));
      if (!declared || !namesakes) continue;
      this.byName.set(declared.name, [
        ...new Set([...this.byName.get(declared.name)!, ...namesakes]),
      ]);
    }
  }

  /** Every metric that one of the readings names. */
  matches(readings: readonly Reading[]): Match[] {
    return readings.flatMap((reading) => {
      const naming = reading.labels.filter(([key]) => NAME_LABELS.includes(key));
      return (this.byName.get(reading.name) ?? [])
        .filter(({ labels }) => naming.every(([key, value]) => labels[key] === value))
        .map((metric) => ({ metric, reading }));
    });
  }

  /** Throws a `NoValueError` unless exactly one metric fits. */
  find(readings: readonly Reading[]): Match {
    const named = this.matches(readings);
    if (named.length === 1) return named[0]!;
    // A counter `rows.failed` does not compete with a counter `rows`, which has no such field.
    const possible = named.filter(
      ({ metric, reading }) =>
        reading.field === undefined || typeHasField(metric.type, reading.field),
    );
    const matches = possible.length > 0 ? possible : named;
    if (matches.length === 1) return matches[0]!;
    throw new NoValueError(matches.length === 0 ? this.unknown(readings) : ambiguous(matches));
  }

  private unknown(readings: readonly Reading[]): string {
    const near = readings.map(({ name }) => nearest(name, this.byName.keys())).find(Boolean);
    const [problem, otherwise] = this.onlyDeclared
      ? ["no such metric is declared.", 'Declare it under "metrics".']
      : [
          "no such metric was reported or declared.",
          "Run show to list the names. A counter that never fired counts as 0 only if --spec declares it.",
        ];
    if (!near) return `${problem} ${otherwise}`;
    const isNamed = readings.some(({ name }) => name === near);
    return `${problem} ${isNamed ? "Check its NAMESPACE and NAME labels." : `Did you mean ${quote(near)}?`}`;
  }
}

function ambiguous(matches: readonly Match[]): string {
  const choices = matches
    .slice(0, 4)
    .map(
      ({ metric, reading }) =>
        `the ${reading.field ?? PLAIN_FIELD} of ${quote(metric.name)} (${toTypeName(metric.type)})`,
    );
  let advice = "Name one as URN{NAMESPACE=...,NAME=...}.";
  if (new Set(matches.map(({ metric }) => metric.name)).size === matches.length)
    advice = "Write one of those names in full.";
  if (matches.some(({ reading }) => reading !== matches[0]!.reading))
    advice = 'Put the name in double quotes, as in "NAME".FIELD.';
  return `it is ambiguous, and could mean ${choices.join(" or ")}. ${advice}`;
}

/** Why a name that no metric has cannot have been meant as one, if that is so. */
function malformedName({ text }: Reference, names: MetricNames): string | undefined {
  if (/^[-+.]?\d[\d,._]*\w{0,2}%?$/.test(text)) return `${quote(text)} is not a decimal number.`;
  const pieces = text.split(/[-+*/]/).filter(Boolean);
  const isOperand = (piece: string): boolean =>
    parseQuantity(piece) !== undefined ||
    names.matches([piece, piece.replace(/\.\w+$/, "")].map((name) => ({ name, labels: [] })))
      .length > 0;
  if (pieces[0] === text || !pieces.every(isOperand)) return undefined;
  return `No metric is named ${quote(text)}. For arithmetic, put spaces around + - * /.`;
}

/** Throws a `RangeError` if the text is malformed, which is certain only once the metrics are known. */
export function chooseReading(
  { asOneMetric, asArithmetic }: Expectation,
  names: MetricNames,
): ParsedComparison {
  const isKnown = ({ readings }: Reference): boolean => names.matches(readings).length > 0;
  if (asOneMetric?.references.every(isKnown)) return asOneMetric;
  if (asArithmetic instanceof RangeError) throw asArithmetic;
  for (const reference of asArithmetic.references.filter((one) => !isKnown(one))) {
    const reason = malformedName(reference, names);
    if (reason) throw new ExpressionError(reason, reference.offset);
  }
  return asArithmetic;
}
