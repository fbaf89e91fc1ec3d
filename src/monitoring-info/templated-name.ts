// Converts between a header with labels and the plain name that its spec's templates give it,
// and reads previous names.
import { warningFinding, type Finding } from "../diagnostics/finding.js";
import { quote } from "../diagnostics/wording.js";
import { DROPPED_UPDATES } from "../spec/dropped-updates.js";
import {
  describeMetric,
  fixedLabels,
  isBeamsUserMetric,
  isUserUrn,
  metricName,
  OVERFLOW_LABEL,
  USER_LABELS,
  type LabelValues,
  type MetricSpec,
} from "../spec/metric-spec.js";
import { fillPattern, isTemplated, patternsOf } from "../spec/name-template.js";
import type { SpecRegistry } from "../spec/registry.js";
import { restoresNames, templatesOf, type TemplateMatch } from "../spec/template-index.js";
import type { Header } from "./check-header.js";

function isReserved(labels: LabelValues): boolean {
  return labels.NAMESPACE === DROPPED_UPDATES.NAMESPACE || isBeamsUserMetric(labels);
}

function isTaken({ takenNames = [] }: MetricSpec, { NAMESPACE, NAME }: LabelValues): boolean {
  return takenNames.some(([namespace, name]) => namespace === NAMESPACE && name === NAME);
}

/**
 * The namespace and name that spell a series. It is `undefined` if no reader would find these labels
 * among the name's readings, and the series then has to keep its labels.
 */
export function plainName(spec: MetricSpec, labels: LabelValues): LabelValues | undefined {
  if (!isTemplated(spec) || OVERFLOW_LABEL in labels) return undefined;
  const [NAMESPACE, NAME] = patternsOf(spec).map((pattern) => fillPattern(pattern, labels));
  // A name that ends in a semicolon may be read as one that holds labels.
  if (!NAMESPACE || !NAME || NAME.endsWith(";") || isReserved({ NAMESPACE, NAME }))
    return undefined;
  return isTaken(spec, { NAMESPACE, NAME }) ? undefined : { NAMESPACE, NAME };
}

/** A literal declaration wins, and a series of a templated metric that has its labels needs no more. */
function standsForItself(labels: LabelValues, specs: SpecRegistry): boolean {
  const { NAMESPACE, NAME } = labels;
  if (!NAMESPACE || !NAME || isReserved(labels)) return true;
  const spec = specs.getUserMetric(NAMESPACE, NAME);
  if (!spec) return false;
  return !isTemplated(spec) || Object.keys(labels).some((key) => !USER_LABELS.includes(key));
}

/** The ways in which the name in these labels fits templates of any type. A previous name has one. */
export function templateMatches(labels: LabelValues, specs: SpecRegistry): TemplateMatch[] {
  const renamed = specs.renamedFrom(labels.NAMESPACE ?? "", labels.NAME ?? "");
  if (renamed) return [{ spec: renamed, reading: [] }];
  const templates = templatesOf(specs);
  if (!templates || standsForItself(labels, specs)) return [];
  return templates
    .match(labels.NAMESPACE!, labels.NAME!)
    .filter(({ spec }) => !isTaken(spec, labels));
}

function labelsOf({ spec, reading }: TemplateMatch): LabelValues {
  return { ...Object.fromEntries(reading), ...fixedLabels(spec) };
}

function reportAmbiguity(
  { urn, labels }: Header,
  matches: readonly TemplateMatch[],
  report: (finding: Finding) => void,
): void {
  for (const spec of new Set(matches.map((match) => match.spec))) {
    const own = matches.find((match) => match.spec === spec)!;
    const [first, second] = [own, matches.find((match) => match !== own)!].map((match) =>
      quote(describeMetric(urn, labelsOf(match))),
    );
    const message = `${quote(metricName(urn, labels))} can be read as ${first} or as ${second}, so it keeps its name, and no value that it may belong to is certain. List the values of a label in the spec, or declare this name as a metric of its own.`;
    report(warningFinding("ambiguous-name", message, { urn: spec.urn, labels: fixedLabels(spec) }));
  }
}

/** The series that a plain or previous name stands for, or `undefined` if it stands for itself. */
export function readTemplated(
  header: Header,
  specs: SpecRegistry,
  report: (finding: Finding) => void,
): Header | undefined {
  const { urn, type, labels } = header;
  if (!restoresNames(specs) || !isUserUrn(urn)) return undefined;
  const all = templateMatches(labels, specs);
  // A name that fits only a template of another type is restored too, so that it gets its error.
  const ofType = all.filter(({ spec }) => spec.type === type);
  const matches = ofType.length > 0 ? ofType : all;
  if (matches.length === 1) return { urn, type, labels: { ...labels, ...labelsOf(matches[0]!) } };
  reportAmbiguity(header, matches, report);
  return undefined;
}
