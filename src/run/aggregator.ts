import { setOwn } from "../diagnostics/collections/keys.js";
import type { Finding } from "../diagnostics/finding.js";
import type { MetricValue } from "../metric-types/type-table.js";
import type { JobInfo } from "../monitoring-info/job.js";
import type { MonitoringInfoLike } from "../monitoring-info/message.js";
import type { MetricResults, Side } from "../monitoring-info/metric-results.js";
import { startTimeOf } from "../monitoring-info/start-time.js";
import { registry } from "../spec/beam.generated.js";
import type { FilterFields } from "../spec/label-types.js";
import type { LabelValues, MetricSpec } from "../spec/metric-spec.js";
import { warnOnce } from "../spec/process-warning.js";
import { specsToRead, type SpecRegistry } from "../spec/registry.js";
import { templatesOf } from "../spec/template-index.js";
import { encodeRun } from "./encode-run.js";
import { Attempts, type Report } from "./merging/attempts.js";
import { Connection } from "./merging/connection.js";
import { MetricIndex } from "./merging/metric-index.js";
import { ReportDigest } from "./merging/report-digest.js";
import { SeriesIndex } from "./merging/series-index.js";
import type { SeriesTotals } from "./merging/series-totals.js";
import { Workers } from "./merging/workers.js";
import { GroupSelector, type PipelineNames, type Query, type Row } from "./query.js";
import { castsDoubt, RunFindings } from "./run-findings.js";
import { Run, type RunParts } from "./run.js";
import { SIDES } from "./sides.js";
import { summarizeRun } from "./summary.js";
import {
  typedValue,
  type AnyMetricOptions,
  type MetricReference,
  type UncheckedReference,
  type ValueOptions,
  type ValueOptionsFor,
} from "./totals/typed-value.js";

export interface AggregatorOptions {
  /** The specs to check against, and to take `n`, `bound` and `buckets` from. Default: Beam's. */
  specs?: SpecRegistry | undefined;
  /** Keeps only these URNs. An entry that does not end in a version is a prefix. */
  allow?: readonly string[] | undefined;
  /** Takes errors, and warnings that a total is not exact. Default: process warnings. */
  onFinding?: ((finding: Finding) => void) | undefined;
  /** Lets `step` match the names that users gave their transforms. */
  names?: PipelineNames | undefined;
  /** @internal The start time of a process whose process-wide metrics the job's totals hold already. */
  includedProcess?: Date | undefined;
}

/**
 * Adds up the reports of a job. It merges by type, so it needs no spec for a URN. A bad metric
 * gives a finding and does not affect other metrics.
 */
export class Aggregator {
  /** What became of the job, if that is known. */
  job: JobInfo | undefined;
  private readonly report: (finding: Finding) => void;
  private readonly onFinding: (finding: Finding) => void;
  private readonly kept: RunFindings;
  private readonly specs: SpecRegistry;
  private readonly names: PipelineNames;
  private readonly metrics: MetricIndex;
  private readonly allow: readonly string[] | undefined;
  private isComplete = true;
  private readonly index: SeriesIndex;
  private readonly groups = new GroupSelector();
  private readonly attempts: Attempts;
  private readonly workers: Workers;
  private readonly includedProcess: Date | undefined;
  private connections = 0;

  constructor(options: AggregatorOptions = {}) {
    this.onFinding = options.onFinding ?? warnOnce;
    this.report = (finding) => {
      this.kept.add(finding);
      this.onFinding(finding);
    };
    this.specs = options.specs ?? registry;
    this.kept = new RunFindings(this.specs);
    this.names = options.names ?? {};
    this.allow = options.allow;
    this.includedProcess = options.includedProcess;
    this.index = new SeriesIndex(this.specs, options.allow, this.report);
    this.metrics = new MetricIndex(this.index.all());
    this.attempts = new Attempts(this.report);
    this.workers = new Workers(this.report);
  }

  /** Takes a job's totals, with the names, the job and the findings that their reader gave. */
  static fromMetricResults(
    results: {
      attempted?: Iterable<MonitoringInfoLike> | undefined;
      committed?: Iterable<MonitoringInfoLike> | undefined;
      names?: PipelineNames;
      job?: JobInfo | undefined;
      findings?: readonly Finding[] | undefined;
    },
    options?: AggregatorOptions,
  ): Aggregator {
    const aggregator = new Aggregator({ names: results.names, ...options });
    aggregator.job = results.job;
    for (const finding of results.findings ?? []) {
      if (castsDoubt(finding)) aggregator.report(finding);
      else aggregator.note(finding);
    }
    aggregator.add(results.attempted ?? [], "attempted");
    aggregator.add(results.committed ?? [], "committed");
    return aggregator;
  }

  /** @internal Rows may be any selection from a job's, so what they lack is never taken for 0. */
  static ofRows(rows: readonly Row[], specs?: SpecRegistry): Aggregator {
    const names = { transforms: {}, pcollections: {} };
    const aggregator = new Aggregator({ specs, names, onFinding() {} });
    aggregator.isComplete = false;
    for (const row of rows) {
      const { PTRANSFORM, PCOLLECTION } = row.labels;
      if (row.step && PTRANSFORM) setOwn(names.transforms, PTRANSFORM, row.step);
      if (row.pcollection && PCOLLECTION) setOwn(names.pcollections, PCOLLECTION, row.pcollection);
      const series = aggregator.index.adopt(row);
      for (const side of SIDES) if (row[side] !== undefined) series?.add(row[side], side);
    }
    return aggregator;
  }

  /** What went wrong in reading and adding up, with one finding for each metric and cause. */
  findings(): Finding[] {
    return this.run().findings();
  }

  /** @internal Keeps a finding that has been reported elsewhere. */
  note(finding: Finding): void {
    this.kept.add(finding);
  }

  /** Takes a running attempt's totals so far, in place of its earlier report. */
  progress(attempt: string, infos: Iterable<MonitoringInfoLike>): void {
    this.attempts.progress(attempt, () => this.read(infos));
  }

  /** Ends an attempt whose output is kept. It counts once, however often it is delivered. */
  commit(attempt: string, infos?: Iterable<MonitoringInfoLike>): void {
    this.attempts.finish(attempt, "committed", infos && (() => this.read(infos)));
  }

  /** Ends an attempt whose output is thrown away. Its last report stays in attempted only. */
  fail(attempt: string, infos?: Iterable<MonitoringInfoLike>): void {
    this.attempts.finish(attempt, "failed", infos && (() => this.read(infos)));
  }

  /** Adds finished totals that belong to no attempt. Adding them twice counts them twice. */
  add(infos: Iterable<MonitoringInfoLike>, side: Side = "both"): void {
    this.decodeEach(infos, (series, value) => series.add(value, side));
  }

  /**
   * Takes a worker's cumulative process-wide metrics, in place of its earlier ones. Another start
   * time means a restart, and adds to them. They count as attempted, since no commit covers them.
   */
  process(worker: string, infos: Iterable<MonitoringInfoLike>): void {
    this.decodeEach(infos, (series, value, startTime) => {
      const isIncluded = startTime && startTime.getTime() === this.includedProcess?.getTime();
      if (isIncluded) series.attempted = undefined;
      this.workers.set(JSON.stringify([worker, startTime]), series, value);
    });
  }

  /** Opens a connection for one worker's reports by short id. */
  connection(): Connection {
    return new Connection(
      `${++this.connections}`,
      this.index,
      this.attempts,
      this.workers,
      this.report,
    );
  }

  /** The rows that match, in order of URN and labels. They are snapshots. */
  query(query: Query = {}): Row[] {
    return this.run().query(query);
  }

  /**
   * One metric's value, merged over the steps and labels that are not named, or `undefined`. If it
   * is not certain, a finding says why.
   */
  value<Spec extends MetricSpec, Given extends FilterFields<Given> = LabelValues>(
    metric: MetricReference<Spec>,
    options?: ValueOptionsFor<Spec, Given>,
  ): MetricValue<Spec["type"]> | undefined;
  /** The same in code that is generic over specs. */
  value<Spec extends MetricSpec>(
    metric: MetricReference<Spec> & UncheckedReference,
    options?: ValueOptions,
  ): MetricValue<Spec["type"]> | undefined;
  /** The same for one of several metrics, as in a loop over all of them. */
  value(metric: MetricReference<MetricSpec>, options?: AnyMetricOptions): MetricValue | undefined;
  value(metric: MetricReference<MetricSpec>, options: object = {}): unknown {
    const runFor = (spec: MetricSpec): Run => this.run(specsToRead(spec, this.specs));
    return typedValue(runFor, metric, options);
  }

  /** @internal The totals as they are now, read with these specs. */
  run(specs: SpecRegistry = this.specs, extra?: Pick<RunParts, "fileWithout">): Run {
    const needsReading = specs !== this.specs && (templatesOf(specs) || specs.checks.length);
    if (needsReading) return this.readAgain(specs).run(specs, extra);
    return new Run({
      job: this.job,
      specs,
      names: this.names,
      index: this.metrics,
      groups: this.groups,
      running: this.attempts.runningValues(),
      findings: this.kept,
      reportOnce: (finding) => this.reportOnce(finding),
      isWhole: this.isComplete,
      covers: (urn) => this.isComplete && this.index.allows(urn),
      isUnchecked: specs !== this.specs,
      ...extra,
    });
  }

  /**
   * The totals for the Job API. Payloads of an unknown type are handed on as they came. The message
   * has no field for names, so `named` puts them into the labels, in place of the ids.
   */
  toMetricResults({ named = false }: { named?: boolean } = {}): MetricResults {
    return encodeRun(this.run(), named);
  }

  /** @internal What `console.log` prints. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return summarizeRun(this.run());
  }

  private reportOnce(finding: Finding): void {
    if (this.kept.add(finding)) this.onFinding(finding);
  }

  /** A copy for other specs, whose templates sort the series differently and whose checks need their errors. */
  private readAgain(specs: SpecRegistry): Aggregator {
    const { job, names, allow } = this;
    const copy = Aggregator.fromMetricResults(
      { ...this.toMetricResults(), job, names, findings: this.kept.list() },
      { specs, allow, onFinding: (finding) => this.reportOnce(finding) },
    );
    copy.isComplete = this.isComplete;
    return copy;
  }

  private read(infos: Iterable<MonitoringInfoLike>): Report {
    const values: [SeriesTotals, unknown][] = [];
    const digest = new ReportDigest();
    this.decodeEach(infos, (series, value) => values.push([series, value]), digest);
    return {
      digest,
      values: () => values,
      settle(side) {
        for (const [series, value] of values) series.add(value, side);
      },
    };
  }

  private decodeEach(
    infos: Iterable<MonitoringInfoLike>,
    take: (series: SeriesTotals, value: unknown, startTime: Date | undefined) => void,
    digest?: ReportDigest,
  ): void {
    for (const info of infos) {
      const series = this.index.find(info);
      digest?.add(series?.serial ?? 0, info?.payload);
      const value = series?.decode(info.payload ?? new Uint8Array(0));
      if (!series || value === undefined) continue;
      const startTime = startTimeOf(info);
      series.noteStart(startTime);
      take(series, value, startTime);
    }
  }
}

/** The run of an `Aggregator`, which may be from the package's other build. */
export function runOf(source: unknown, specs?: SpecRegistry): Run | undefined {
  const { run, toMetricResults } = Object(source);
  return run && toMetricResults ? run.call(source, specs) : undefined;
}
