// The findings of a run, kept with its totals so that a total can say why it is not certain.
import { FINDING_CODES } from "../diagnostics/codes.js";
import { getOrCreate } from "../diagnostics/collections/keys.js";
import { isError, type Finding } from "../diagnostics/finding.js";
import type { Header } from "../monitoring-info/check-header.js";
import { templateMatches } from "../monitoring-info/templated-name.js";
import { specKey } from "../spec/metric-spec.js";
import type { SpecRegistry } from "../spec/registry.js";

export function castsDoubt(finding: Finding): boolean {
  return isError(finding) || FINDING_CODES[finding.code].isInexact;
}

/** Past so many different findings, the first with each code stands for all metrics. */
const MAX_FINDINGS = 10_000;

const ALL_METRICS = "";

function subjectOf({ urn = ALL_METRICS, labels = {} }: Pick<Finding, "urn" | "labels">): string {
  return labels.NAME === undefined ? urn : JSON.stringify([labels.NAMESPACE ?? "", labels.NAME]);
}

/** An encoded name has the metric's own before a `*`, and a URN as its namespace. A plain one may fit templates. */
function subjectsOf(finding: Finding, specs: SpecRegistry): Set<string> {
  const { urn, labels: { NAMESPACE = "", NAME } = {} } = finding;
  if (NAME === undefined) return new Set([subjectOf(finding)]);
  const base = subjectOf({ labels: { NAMESPACE, NAME: NAME.split("*", 1)[0]! } });
  const urns = [urn, NAMESPACE].filter((one) => one !== undefined && one !== ALL_METRICS);
  const templated = templateMatches({ NAMESPACE, NAME }, specs).map(({ spec }) => specKey(spec));
  return new Set([subjectOf(finding), base, ...urns.map(String), ...templated]);
}

/** Holds one finding for each metric and cause, so its memory is bounded. */
export class RunFindings {
  private readonly kept = new Map<string, Finding>();
  private readonly doubting = new Map<string, Finding[]>();

  constructor(private readonly specs: SpecRegistry) {}

  /** Returns whether it is the first of its kind. */
  add(given: Finding): boolean {
    const { severity, code, labels } = given;
    // Whether damaged parts put a total in doubt depends on their series.
    let key = JSON.stringify([severity, code, code === "bad-parts" ? labels : subjectOf(given)]);
    let finding = given;
    if (!this.kept.has(key) && this.kept.size >= MAX_FINDINGS) {
      key = `${severity} ${code}`;
      finding = { severity, code, message: given.message };
    }
    if (this.kept.has(key)) return false;
    this.kept.set(key, finding);
    for (const subject of castsDoubt(finding) ? subjectsOf(finding, this.specs) : [])
      getOrCreate(this.doubting, subject, () => []).push(finding);
    return true;
  }

  list(): Finding[] {
    return [...this.kept.values()];
  }

  /** The findings that cast doubt on this metric, or on all. */
  against(metric: Header): Finding[] {
    return [ALL_METRICS, subjectOf(metric)].flatMap((one) => this.doubting.get(one) ?? []);
  }
}
