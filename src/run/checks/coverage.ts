import { errorFinding, type Finding } from "../../diagnostics/finding.js";
import { limits } from "../../diagnostics/limits.js";
import type { Header } from "../../monitoring-info/check-header.js";
import { readPart } from "../../monitoring-info/portable/name.js";
import { isDroppedUpdates } from "../../spec/dropped-updates.js";
import { isUserUrn, metricName, specTitle, type MetricSpec } from "../../spec/metric-spec.js";
import type { SpecRegistry } from "../../spec/registry.js";

/** Lists of metrics, each by URN or `namespace.name`, and the share of the declared ones that were seen. */
export interface CoverageReport {
  percent: number;
  seen: string[];
  unseen: string[];
  undeclared: string[];
}

/** Tracks which of a user's declared metrics occur, and which undeclared ones do. */
export class Coverage {
  private readonly urns = new Set<string>();
  private readonly userMetrics = new Set<MetricSpec>();
  private readonly undeclaredUserMetrics = new Set<string>();
  /** Specs that declare no user metric do not claim to list them, so none counts as undeclared. */
  private readonly declaresUserMetrics: boolean;

  constructor(private readonly specs: SpecRegistry) {
    this.declaresUserMetrics = specs.declared.some(({ userMetric }) => userMetric);
  }

  /** Past the limit, an undeclared URN still has its `unknown-urn` finding. */
  see(header: Header): void {
    // A name can hold labels. The validator reports one that is damaged or ambiguous.
    const info = readPart(header, this.specs, () => {})?.whole ?? header;
    const { urn, labels } = info;
    if (urn !== "" && (this.urns.size < limits.metrics || this.specs.get(urn))) this.urns.add(urn);
    if (!this.declaresUserMetrics || !isUserUrn(urn) || !labels.NAME) return;
    if (isDroppedUpdates(labels)) return;
    const spec = this.specs.find(info);
    if (spec?.userMetric) this.userMetrics.add(spec);
    else if (this.undeclaredUserMetrics.size < limits.metrics) {
      this.undeclaredUserMetrics.add(metricName(urn, labels));
    }
  }

  /** A deprecated metric has to stay declared, and need not be emitted, so it is never missed. */
  report(): CoverageReport {
    const { declared } = this.specs;
    const wasSeen = (spec: MetricSpec): boolean =>
      spec.userMetric ? this.userMetrics.has(spec) : this.urns.has(spec.urn);
    const seen = declared.filter(wasSeen).map(specTitle);
    const unseen = declared.filter((spec) => !wasSeen(spec) && !spec.deprecated).map(specTitle);
    const undeclaredUrns = [...this.urns].filter((urn) => !this.specs.get(urn));
    const undeclared = [...undeclaredUrns, ...this.undeclaredUserMetrics].sort();
    const percent = unseen.length === 0 ? 100 : (100 * seen.length) / (seen.length + unseen.length);
    return { percent, seen, unseen, undeclared };
  }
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
