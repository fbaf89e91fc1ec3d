// Finds the metrics that a spec's checks name, and their mistakes, before any job runs.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { errorFinding, type Finding, type Place } from "../../diagnostics/finding.js";
import { suggest } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import { SpecError } from "../../spec/file/source.js";
import type { CheckSpec } from "../../spec/metric-spec.js";
import { isUserUrn, listedLabels, NAME_LABELS, type MetricSpec } from "../../spec/metric-spec.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { Aggregator } from "../aggregator.js";
import { PLACE_LABELS } from "../query.js";
import type { Run } from "../run.js";
import { fieldNamesOf, PLAIN_FIELD, typeHasField } from "../totals/fields.js";
import { reasonAgainst } from "../totals/selection.js";
import { missingField } from "./measure.js";
import { chooseReading, MetricNames, NoValueError } from "./names.js";
import type { Reading, Reference } from "./reference.js";
import { ExpressionError, parseExpectation, type ParsedComparison } from "./syntax.js";

export interface BoundMetric {
  readonly spec: MetricSpec;
  readonly reading: Reading;
  /** Whether `for_each` narrows it, which it does unless the check gives that label a value. */
  readonly isNarrowed: boolean;
}

export interface BoundCheck extends CheckSpec {
  readonly comparison: ParsedComparison;
  readonly metrics: ReadonlyMap<Reference, BoundMetric>;
}

/** Beam's own metrics can be checked too, although a run lists only those that it has. */
function declaredNames(run: Run): MetricNames {
  const ofBeam = (run.specs.base?.all() ?? []).filter(({ urn }) => !isUserUrn(urn));
  const all = [...run.metrics(), ...ofBeam.map((spec) => run.metric({ ...spec, labels: {} }))];
  return new MetricNames([...new Set(all)], ({ type }, field) => typeHasField(type, field), true);
}

function bindMetric(names: MetricNames, { readings }: Reference, forEach?: string): BoundMetric {
  const { metric, reading } = names.find(readings);
  const spec = metric.spec!;
  if (!typeHasField(spec.type, reading.field ?? PLAIN_FIELD))
    throw new NoValueError(missingField(reading.field, fieldNamesOf(spec.type)));
  for (const [key, value] of reading.labels) {
    const isFree =
      NAME_LABELS.includes(key) || (PLACE_LABELS.includes(key) && !spec.permittedLabels);
    const reason = !isFree && reasonAgainst({ ...metric, declared: spec }, key, value);
    if (reason) throw new NoValueError(reason);
  }
  const isGiven = reading.labels.some(([key]) => key === forEach);
  return { spec, reading, isNarrowed: !isGiven && listedLabels(spec).includes(forEach!) };
}

/** The place of a character of the expression, if the file has that on one line and with no escapes. */
function placeIn({ places }: CheckSpec, offset: number = 0): Place {
  const { expect, firstColumn } = places;
  return firstColumn === undefined ? expect : { ...expect, column: firstColumn + offset };
}

function bindCheck(check: CheckSpec, names: MetricNames, findings: Finding[]): BoundCheck[] {
  const report = (place: Place, problem: string): [] => {
    findings.push(
      errorFinding("bad-check", `In the check ${quote(check.name)}, ${problem}`, place),
    );
    return [];
  };
  const [forEach] = check.forEach;
  let comparison: ParsedComparison;
  try {
    comparison = chooseReading(parseExpectation(check.expect), names);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const offset = error instanceof ExpressionError ? error.offset : 0;
    return report(placeIn(check, offset), `the expression is invalid. ${error.message}`);
  }
  const metrics = new Map<Reference, BoundMetric>();
  for (const reference of comparison.references) {
    try {
      metrics.set(reference, bindMetric(names, reference, forEach));
    } catch (error) {
      if (!(error instanceof NoValueError)) throw error;
      report(placeIn(check, reference.offset), `for ${reference.text}, ${error.message}`);
    }
  }
  if (metrics.size < comparison.references.length) return [];
  const bound = [...metrics.values()];
  if (forEach !== undefined && !bound.some(({ isNarrowed }) => isNarrowed)) {
    const keys = bound.flatMap(({ spec }) => listedLabels(spec));
    const others = [...new Set(keys)].filter((key) => ![...NAME_LABELS, forEach].includes(key));
    const problem = `no metric leaves the label ${quote(forEach)} open for for_each. ${suggest(forEach, others)}`;
    return report(check.places.forEach!, problem);
  }
  return [{ ...check, comparison, metrics }];
}

interface Binding {
  checks: BoundCheck[];
  findings: Finding[];
}

const bindings = new WeakMap<SpecRegistry, Binding>();

export function bindChecks(specs: SpecRegistry): Binding {
  return getOrCreate(bindings, specs, () => {
    const findings: Finding[] = [];
    if (specs.checks.length === 0) return { checks: [], findings };
    const names = declaredNames(new Aggregator({ specs }).run());
    return { checks: specs.checks.flatMap((one) => bindCheck(one, names, findings)), findings };
  });
}

/** Throws a `SpecError` if any check has a mistake. */
export function boundChecks(specs: SpecRegistry): BoundCheck[] {
  const { checks, findings } = bindChecks(specs);
  if (findings.length > 0) throw new SpecError(findings);
  return checks;
}
