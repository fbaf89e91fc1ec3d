import { getOwn, setOwn } from "../../diagnostics/collections/keys.js";
import { warningFinding, type Finding, type Place } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import type { JobMetrics } from "../../read/job-service/client.js";
import { jobFinding, outcomeOf, type JobInfo } from "../../monitoring-info/job.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import type { Side } from "../../monitoring-info/metric-results.js";
import { readTemplated } from "../../monitoring-info/templated-name.js";
import type { MetricsVisitor } from "../../monitoring-info/visitor.js";
import { Aggregator } from "../../run/aggregator.js";
import type { PipelineNames } from "../../run/query.js";
import type { Run } from "../../run/run.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { FindingTally } from "../output/finding-report.js";
import { visitJob, visitNames } from "./inputs.js";
import { SidesByFile } from "./sides-by-file.js";

/** The job that stands for several: one that did not succeed, or else no more than their common state. */
function jobOfAll(jobs: readonly (JobInfo | undefined)[]): JobInfo | undefined {
  if (jobs.length < 2) return jobs[0];
  const first = (outcome: string | undefined): number =>
    jobs.findIndex((job) => outcomeOf(job) === outcome);
  const worst = jobs[first("failed")] ?? jobs[first("unfinished")];
  return worst ?? (first(undefined) < 0 ? { state: "DONE" } : undefined);
}

/** Adds up what it is given, and gives each finding the place of the record that caused it. */
export class Totals implements MetricsVisitor {
  readonly tally = new FindingTally();
  readonly recordsByFile = new Map<string | undefined, number>();
  private readonly results: Aggregator;
  // The aggregator looks names up when it is queried, so it sees those that are added later.
  private readonly names: Record<keyof PipelineNames, Record<string, string>> = {
    transforms: {},
    pcollections: {},
  };
  private readonly jobsByFile = new Map<string | undefined, JobInfo>();
  private readonly sides = new SidesByFile();
  private place: Place | undefined;

  constructor(private readonly specs: SpecRegistry) {
    this.results = new Aggregator({
      specs,
      names: this.names,
      onFinding: (finding) => this.tally.add({ ...finding, ...this.place }),
    });
  }

  static ofJob(metrics: JobMetrics, specs: SpecRegistry): Totals {
    const totals = new Totals(specs);
    visitJob(metrics, totals);
    return totals;
  }

  onFinding(finding: Finding): void {
    this.tally.add(finding);
    this.results.note(finding);
    // Damaged attempted parts give no record, but their file still has that side.
    const { code, severity, urn, labels, file } = finding;
    if (code === "bad-parts" && severity === "warning" && urn && labels)
      this.sides.add({ urn, labels }, "attempted", file ?? "");
  }

  onJob(job: JobInfo, place: Place): void {
    this.jobsByFile.set(place.file, job);
    const finding = jobFinding(job, place);
    if (finding) this.tally.add(finding);
  }

  job(): JobInfo | undefined {
    const files = new Set([...this.recordsByFile.keys(), ...this.jobsByFile.keys()]);
    return jobOfAll([...files].map((file) => this.jobsByFile.get(file)));
  }

  onName(kind: keyof PipelineNames, id: string, name: string): void {
    const earlier = getOwn(this.names[kind], id);
    if (earlier !== undefined && earlier !== name) {
      const message = `The id ${quote(id)} stands for both ${quote(earlier)} and ${quote(name)}, so their values are added under the last name. Read different pipelines separately, or use compare.`;
      this.onFinding(warningFinding("conflicting-declaration", message));
    }
    setOwn(this.names[kind], id, name);
  }

  onRecord(info: MonitoringInfo, side: Side, place: Place): void {
    this.recordsByFile.set(place.file, (this.recordsByFile.get(place.file) ?? 0) + 1);
    // The aggregator reports a name that is ambiguous.
    this.sides.add(readTemplated(info, this.specs, () => {}) ?? info, side, place.file ?? "");
    this.place = place;
    this.results.add([info], side);
    this.place = undefined;
  }

  /** Passes its totals, names and findings on, as if the visitor had read the same input. */
  replay(visitor: MetricsVisitor): void {
    const results = this.results.toMetricResults();
    for (const side of ["attempted", "committed"] as const)
      for (const info of results[side]) visitor.onRecord(info, side, {});
    visitNames(this.names, visitor);
    const job = this.job();
    if (job) visitor.onJob?.(job, {});
    for (const finding of this.tally.list())
      if (finding.code !== jobFinding(job)?.code) visitor.onFinding(finding);
  }

  /** All that was read so far. */
  run(): Run {
    this.results.job = this.job();
    const fileWithout = this.sides.fileWithout.bind(this.sides);
    return this.results.run(undefined, { fileWithout });
  }
}
