// The reasons for which a total that was reported may not be the true one.

import { getOrCreate, getOwn } from "../../diagnostics/collections/keys.js";
import { castsDoubt, isPartial, warningFinding, type Finding } from "../../diagnostics/finding.js";
import { isMistyped } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import type { Header } from "../../monitoring-info/check-header.js";
import { looksEncoded } from "../../monitoring-info/portable/name.js";
import { templateMatches } from "../../monitoring-info/templated-name.js";
import {
  isUserUrn,
  listedLabels,
  OVERFLOW_LABEL,
  OVERFLOW_VALUE,
  specKey,
  USER_LABELS,
} from "../../spec/metric-spec.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { PLACE_LABELS } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import type { SingleSide } from "../sides.js";
import { labelKeys, meets, seriesBy, type Condition } from "./selection.js";

/** A finding that is tied to a metric. Its message is a clause that says why, and then what would settle it. */
export interface Doubt extends Finding {
  /** The finding of the run that it follows from, if there is one. */
  cause?: Finding;
  /** Set if the series that are there are right, and only others may be missing. */
  isLowerBound?: true;
}

export function doubt({ urn, labels }: RunMetric, message: string): Doubt {
  return warningFinding("uncertain-value", message, { urn, labels });
}

export function doubtFrom(metric: RunMetric, cause: Finding): Doubt {
  return { ...doubt(metric, `the total may be wrong: ${cause.message}`), cause };
}

const WHOLE_RUN = "";

function subjectOf({ urn = WHOLE_RUN, labels = {} }: Pick<Finding, "urn" | "labels">): string {
  return labels.NAME === undefined
    ? urn
    : specKey({ urn, userMetric: { namespace: labels.NAMESPACE ?? "", name: labels.NAME } });
}

/** An encoded name has the metric's own before a `*`, and a URN as its namespace. A spec may rename a plain one. */
function subjectsOf(finding: Finding, specs: SpecRegistry): Set<string> {
  const { urn, labels: { NAMESPACE = "", NAME } = {} } = finding;
  if (NAME === undefined) return new Set([subjectOf(finding)]);
  const labels = { NAMESPACE, NAME: NAME.split("*", 1)[0]! };
  const urns = [urn, NAMESPACE].filter((one) => one && !isUserUrn(one)).map(String);
  const renamed = templateMatches(labels, specs).map(({ spec }) => specKey(spec));
  return new Set([subjectOf(finding), subjectOf({ labels }), ...urns, ...renamed]);
}

function findingsBySubject({ findings, specs }: Run): Map<string, Finding[]> {
  const bySubject = new Map<string, Finding[]>();
  for (const finding of findings.filter((one) => castsDoubt(one) || isPartial(one)))
    for (const subject of subjectsOf(finding, specs))
      getOrCreate(bySubject, subject, () => []).push(finding);
  return bySubject;
}

/** The run's findings that bear on a metric's totals. */
export function findingsAbout(run: Run, metric: Header): Finding[] {
  const bySubject = run.memo(findingsBySubject, undefined);
  const subjects = new Set([WHOLE_RUN, metric.urn, subjectOf(metric)]);
  return [...subjects].flatMap((subject) => bySubject.get(subject) ?? []);
}

/** The keys of the labels that a metric's series have, and that its spec does not list. */
export function unlistedKeys(run: Run, metric: RunMetric): string[] {
  const listed = [...USER_LABELS, ...(metric.declared ? listedLabels(metric.declared) : [])];
  return labelKeys(run, metric).filter((key) => !listed.includes(key));
}

/** The metrics whose names look encoded, by their namespace, which may be another metric's URN. */
function encodedMetrics(run: Run): Map<string | undefined, RunMetric[]> {
  const byNamespace = new Map<string | undefined, RunMetric[]>();
  for (const metric of run.metrics().filter((one) => !one.declared && looksEncoded(one)))
    getOrCreate(byNamespace, metric.labels.NAMESPACE, () => []).push(metric);
  return byNamespace;
}

function encodedPart(run: Run, metric: RunMetric): string | undefined {
  const { NAMESPACE = metric.urn, NAME } = metric.labels;
  const part = run
    .memo(encodedMetrics, undefined)
    .get(NAMESPACE)
    ?.find(({ labels }) => NAME === undefined || labels.NAME!.startsWith(`${NAME}*`));
  return (
    part &&
    `the total leaves out ${quote(part.name)}, which looks like an encoded part of it. Save the run with show --format run.`
  );
}

function mistypedLabel(run: Run, metric: RunMetric, conditions: Condition[]): string | undefined {
  for (const [key] of conditions) {
    const near = unlistedKeys(run, metric).find((other) => other !== key && isMistyped(key, other));
    if (near)
      return `some series have the label ${quote(near)}, which may be a misspelling of ${key}. Correct it, or list it in the spec.`;
  }
  return undefined;
}

/** An overflow series that is not selected may hold updates that would have been. */
export function overflowed(
  run: Run,
  metric: RunMetric,
  conditions: Condition[],
): string | undefined {
  const overflows = [...seriesBy(run, metric, OVERFLOW_LABEL).values()].flat();
  const mayHoldSome = overflows.some(({ labels }) => {
    const unmet = conditions.filter((condition) => !meets(labels, condition));
    const isFolded = (key: string): boolean =>
      !PLACE_LABELS.includes(key) || (getOwn(labels, key) ?? OVERFLOW_VALUE) === OVERFLOW_VALUE;
    return unmet.length > 0 && unmet.every(([key]) => isFolded(key));
  });
  return mayHoldSome
    ? "the metric had too many label sets, so only its total is known. Raise the limit labelSets where it is recorded."
    : undefined;
}

/** Without a side, the findings about either count. */
export function doubtsAbout(
  run: Run,
  metric: RunMetric,
  conditions: Condition[],
  side: SingleSide | undefined,
): Doubt[] {
  const findings = findingsAbout(run, metric).filter((finding) => castsDoubt(finding, side));
  const reasons = [
    overflowed(run, metric, conditions),
    encodedPart(run, metric),
    mistypedLabel(run, metric, conditions),
  ];
  return [
    ...findings.map((finding) => doubtFrom(metric, finding)),
    ...reasons.flatMap((reason) => (reason ? doubt(metric, reason) : [])),
  ];
}
