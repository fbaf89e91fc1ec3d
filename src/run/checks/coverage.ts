import { errorFinding, type Finding } from "../../diagnostics/finding.js";
import { metricName, specKey, specTitle, type MetricSpec } from "../../spec/metric-spec.js";
import { isUndeclared } from "../../spec/undeclared.js";
import type { Run } from "../run.js";

/** Lists of metrics, each by URN or `namespace.name`, and the share of the declared ones that were seen. */
export interface CoverageReport {
  percent: number;
  seen: string[];
  unseen: string[];
  undeclared: string[];
}

/** Which of a user's declared metrics occur, and which undeclared ones do. */
export function coverageOf(run: Run): CoverageReport {
  const { specs } = run;
  const reported = run.metrics().filter(({ series }) => series.length > 0);
  const seenKeys = new Set(reported.flatMap(({ spec }) => (spec ? specKey(spec) : [])));
  const wasSeen = (spec: MetricSpec): boolean => seenKeys.has(specKey(spec));
  const seen = specs.declared.filter(wasSeen).map(specTitle);
  // A deprecated metric has to stay declared, and need not be emitted, so it is never missed.
  const unseen = specs.declared.filter((spec) => !wasSeen(spec) && !spec.deprecated).map(specTitle);
  // Specs that declare no user metric do not claim to list them, so none counts as undeclared.
  const listsUserMetrics = specs.declared.some(({ userMetric }) => userMetric);
  const undeclared = reported
    .filter((one) => !one.spec || (listsUserMetrics && isUndeclared(one, specs)))
    .map(({ urn, labels }) => metricName(urn, labels));
  const percent = unseen.length === 0 ? 100 : (100 * seen.length) / (seen.length + unseen.length);
  return { percent, seen, unseen, undeclared: [...new Set(undeclared)].sort() };
}

/** Rounded down, so that a share under the threshold never looks as if it passed. */
function show(percent: number): string {
  return `${Math.floor(percent * 10) / 10}%`;
}

export function coverageLines({ percent, seen, unseen, undeclared }: CoverageReport): string[] {
  return [
    `Coverage: ${seen.length} of ${seen.length + unseen.length} declared metrics seen (${show(percent)})`,
    ...Object.entries({ seen, unseen, undeclared }).flatMap(([label, urns]) =>
      urns.map((urn) => `  ${label.padEnd(12)}${urn}`),
    ),
  ];
}

export function coverageFindings({ percent }: CoverageReport, least: number = 0): Finding[] {
  const message = `Coverage is ${show(percent)}, under the ${least}% asked for. Emit the unseen metrics, or mark them deprecated.`;
  return percent < least ? [errorFinding("low-coverage", message)] : [];
}
