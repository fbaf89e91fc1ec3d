import { getOwn, setOwn } from "../diagnostics/collections/keys.js";
import { castsDoubt, warningFinding, type Finding, type Place } from "../diagnostics/finding.js";
import { FindingTally, withoutCounts } from "../diagnostics/tally.js";
import { describeValue, quote } from "../diagnostics/wording.js";
import type { MetricValue } from "../metric-types/type-table.js";
import { withMarkers } from "../monitoring-info/doubt-markers.js";
import type { JobInfo } from "../monitoring-info/job.js";
import type { MonitoringInfoLike } from "../monitoring-info/message.js";
import type { MetricResults, Side } from "../monitoring-info/metric-results.js";
import { startTimeOf } from "../monitoring-info/start-time.js";
import type { MetricsVisitor } from "../monitoring-info/visitor.js";
import { registry } from "../spec/beam.generated.js";
import type { FilterFields } from "../spec/label-types.js";
import type { LabelValues, MetricSpec } from "../spec/metric-spec.js";
import { warnOnce } from "../spec/process-warning.js";
import { specsToRead, type SpecRegistry } from "../spec/registry.js";
import { encodeRun } from "./encode-run.js";
import { Attempts, type Report } from "./merging/attempts.js";
import { Connection } from "./merging/connection.js";
import { finishSeries } from "./merging/finish-series.js";
import { Intake, type ReportOptions } from "./merging/intake.js";
import { ReportDigest } from "./merging/report-digest.js";
import { SeriesIndex } from "./merging/series-index.js";
import { SeriesTotals } from "./merging/series-totals.js";
import { Workers } from "./merging/workers.js";
import {
  asHandle,
  type MetricReference,
  type PipelineNames,
  type Query,
  type Row,
} from "./query.js";
import { Run, type RunContent } from "./run.js";
import { SIDES } from "./sides.js";
import { summarizeRun } from "./summary.js";
import {
  typedValue,
  type AnyMetricOptions,
  type UncheckedReference,
  type ValueOptions,
  type ValueOptionsFor,
} from "./totals/typed-value.js";

type Infos = Iterable<MonitoringInfoLike>;

/** The options of an `Aggregator`, which `metricsOf` and `runPipeline` take too. */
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
  private readonly onFinding: (finding: Finding) => void;
  private readonly tally = new FindingTally();
  /** The findings of finishing and reading a run that `onFinding` has been given. */
  private readonly told = new FindingTally();
  private readonly specs: SpecRegistry;
  private readonly names: Record<keyof PipelineNames, Record<string, string>>;
  private readonly intake = new Intake((finding, isNews) =>
    isNews ? this.report(finding) : this.note(finding),
  );
  private readonly index: SeriesIndex;
  private readonly attempts: Attempts;
  private readonly workers: Workers;
  private readonly includedProcess: Date | undefined;
  private connections = 0;
  private knowsCommitted = false;
  private jobPlace: Place | undefined;
  /** The run as of the last change. */
  private finished: Run | undefined;
  private report = (finding: Finding): void => {
    const placed = this.index.place ? { ...finding, ...this.index.place } : finding;
    this.note(placed);
    this.onFinding(placed);
    // The handler may have read the totals, while the rest of its report is still to be counted.
    this.changing();
  };

  constructor(options: AggregatorOptions = {}) {
    const { specs = registry, allow, names } = options;
    this.onFinding = options.onFinding ?? warnOnce;
    this.specs = specs;
    this.names = { transforms: { ...names?.transforms }, pcollections: { ...names?.pcollections } };
    this.includedProcess = options.includedProcess;
    this.index = new SeriesIndex(specs, allow, this.intake);
    this.attempts = new Attempts(this.intake);
    this.workers = new Workers(this.intake.report);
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
    aggregator.addEach(results.attempted ?? [], "attempted");
    aggregator.addEach(results.committed ?? [], "committed");
    return aggregator;
  }

  /** @internal Adds finished runs together, and reads them with these specs. `about` is what is known of the sum. */
  static combine(
    runs: readonly RunContent[],
    specs: SpecRegistry,
    about?: Pick<RunContent, "job" | "jobPlace" | "findings">,
  ): Run {
    const sum = new Aggregator({ specs, onFinding() {} });
    for (const finding of [...runs, ...(about ? [about] : [])].flatMap(({ findings }) => findings))
      sum.note(finding);
    // The other specs find again what is wrong by any spec.
    const report = sum.report;
    sum.report = (finding) => sum.tally.has({ ...finding, ...sum.index.place }) || report(finding);
    for (const run of runs) {
      sum.knowsCommitted ||= run.side === "committed";
      for (const series of run.series) {
        const { labels, step, pcollection } = series;
        if (step && labels.PTRANSFORM) sum.name("transforms", labels.PTRANSFORM, step);
        if (pcollection && labels.PCOLLECTION)
          sum.name("pcollections", labels.PCOLLECTION, pcollection);
        sum.index.place = series.place;
        const totals = sum.index.adopt(series, run.specs);
        totals?.noteStart(series.startTime);
        for (const side of SIDES) for (const value of series[side]) totals?.addDecoded(value, side);
      }
    }
    sum.index.place = undefined;
    ({ job: sum.job, jobPlace: sum.jobPlace } = about ?? runs[0] ?? {});
    return sum.run();
  }

  /** @internal Adds up an input as it is read, and gives each finding the place of its record. */
  visitor(): Required<MetricsVisitor> {
    return {
      onFinding: (finding) => this.note(finding),
      onName: (kind, id, name) => this.name(kind, id, name),
      onJob: (job, place) => ([this.job, this.jobPlace] = [job, place]),
      onRecord: (info, side, place) => {
        this.index.place = place;
        this.addEach([info], side);
        this.index.place = undefined;
      },
    };
  }

  /** What went wrong in the job, in reading and in adding up. */
  findings(): Finding[] {
    return withoutCounts(this.run().findings);
  }

  /**
   * Takes a running attempt's totals so far, in place of its earlier report. Like every method that
   * takes a report, it returns what the validator says of it, and what went wrong in merging it.
   */
  progress(attempt: string, infos: Infos, options?: ReportOptions): Finding[] {
    const read = (): Report => this.read(infos);
    return this.intake.receive(options, () => this.changing().progress(attempt, read));
  }

  /** Ends an attempt whose output is kept. It counts once, however often it is delivered. */
  commit(attempt: string, infos?: Infos, options?: ReportOptions): Finding[] {
    const read = infos && (() => this.read(infos));
    return this.intake.receive(options, () => this.changing().finish(attempt, "committed", read));
  }

  /** Ends an attempt whose output is thrown away. Its last report stays in attempted only. */
  fail(attempt: string, infos?: Infos, options?: ReportOptions): Finding[] {
    const read = infos && (() => this.read(infos));
    return this.intake.receive(options, () => this.changing().finish(attempt, "failed", read));
  }

  /** Adds finished totals that belong to no attempt. Adding them twice counts them twice. */
  add(infos: Infos, side: Side = "both", options?: ReportOptions): Finding[] {
    // Options in the place of the side would otherwise let a bad report in.
    if (side !== "both" && !SIDES.includes(side)) {
      throw new TypeError(
        `The side is "attempted", "committed" or "both", got ${describeValue(side)}. Pass options after it, as in add(infos, "both", { reject: true }).`,
      );
    }
    return this.intake.receive(options, () => {
      if (!this.intake.isOnTrial) return this.addEach(infos, side);
      const report = this.read(infos);
      if (side !== "attempted") SeriesTotals.checkParts(report.values());
      if (this.intake.admits()) report.settle(side);
    });
  }

  /**
   * Takes a worker's cumulative process-wide metrics, in place of its earlier ones. Another start
   * time means a restart, and adds to them. They count as attempted, since no commit covers them.
   */
  process(worker: string, infos: Infos, options?: ReportOptions): Finding[] {
    return this.intake.receive(options, () =>
      this.decodeEach(infos, (series, value, startTime) =>
        this.intake.onceAdmitted(() => {
          const isIncluded = startTime && startTime.getTime() === this.includedProcess?.getTime();
          if (isIncluded) series.attempted = undefined;
          this.workers.set(JSON.stringify([worker, startTime]), series, value);
        }),
      ),
    );
  }

  /** Opens a connection for one worker's reports by short id. */
  connection(): Connection {
    const { index, workers, intake } = this;
    return new Connection(`${++this.connections}`, index, () => this.changing(), workers, intake);
  }

  /** The rows of one metric, with the type of its values. */
  query<Spec extends MetricSpec>(
    query: Query & { metric: MetricReference<Spec> },
  ): Row<Spec["type"]>[];
  /** The rows that match, in order of URN and labels. They are snapshots. */
  query(query?: Query): Row[];
  query(query: Query = {}): Row[] {
    const spec = query?.metric === undefined ? undefined : asHandle(query.metric).spec;
    const run = this.run(spec && specsToRead(spec, this.specs));
    return run.query(query, [], (finding) => this.tell(finding));
  }

  /**
   * One metric's value, merged over the steps and labels that are not named. If nothing was reported,
   * it is `undefined`, or 0 where a check would take it for 0. If it is not certain, a finding says why.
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
    const runWith = (specs: SpecRegistry): Run => this.run(specs);
    return typedValue(runWith, this.specs, metric, options, (finding) => this.tell(finding));
  }

  /** @internal The totals as they are now, read with these specs. */
  run(specs: SpecRegistry = this.specs): Run {
    if (!this.finished) this.finished = this.finish();
    else if (JSON.stringify(this.finished.job) !== JSON.stringify(this.job))
      this.finished = new Run({ ...this.finished, job: this.job && { ...this.job } });
    return specs === this.specs ? this.finished : this.finished.memo(withSpecs, specs);
  }

  /**
   * The totals for the Job API. Payloads of an unknown type are handed on as they came. The message
   * has no field for names, so `named` puts them into the labels, in place of the ids. A doubt, or a
   * job that did not succeed, is written as a dropped update.
   */
  toMetricResults({ named = false }: { named?: boolean } = {}): MetricResults {
    const { findings, ...results } = encodeRun(this.run(), named, (one) => this.tell(one));
    return withMarkers(results, findings);
  }

  /** @internal What `console.log` prints. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return summarizeRun(this.run());
  }

  private changing(): Attempts {
    this.finished = undefined;
    return this.attempts;
  }

  private note(finding: Finding): void {
    this.changing();
    this.tally.add(finding);
  }

  private tell(finding: Finding): void {
    if (!this.tally.has(finding) && this.told.add(finding)) this.onFinding(finding);
  }

  private name(kind: keyof PipelineNames, id: string, name: string): void {
    const earlier = getOwn(this.names[kind], id) ?? name;
    if (earlier !== name) {
      const message = `The id ${quote(id)} stands for both ${quote(earlier)} and ${quote(name)}, so their values are added under the last name. Read different pipelines separately, or use compare.`;
      this.note(warningFinding("conflicting-declaration", message));
    }
    setOwn(this.names[kind], id, name);
  }

  /** What only finishing finds, such as a missing part, belongs to that run and not to later ones. */
  private finish(): Run {
    const { specs, jobPlace, attempts, names } = this;
    const found = attempts.undescribedFindings();
    const context = {
      specs,
      names,
      running: attempts.runningValues(),
      report: found.push.bind(found),
    };
    const series = this.index
      .sorted()
      .flatMap((one) => finishSeries(one, context, attempts.hasCommit));
    const hasCommitted = series.some(({ committed }) => committed.length > 0);
    const side =
      this.knowsCommitted || attempts.hasCommit || hasCommitted ? "committed" : "attempted";
    const findings = new FindingTally(this.tally.list());
    for (const finding of found) if (!findings.has(finding)) findings.add(finding);
    for (const finding of found) this.tell(finding);
    const job = this.job && { ...this.job };
    return new Run({ job, jobPlace, specs, series, findings: findings.list(), side });
  }

  private addEach(infos: Infos, side: Side): void {
    this.decodeEach(infos, (series, value) => series.add(value, side));
  }

  private read(infos: Infos): Report {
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
    infos: Infos,
    take: (series: SeriesTotals, value: unknown, startTime: Date | undefined) => void,
    digest?: ReportDigest,
  ): void {
    this.changing();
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

function withSpecs(run: Run, specs: SpecRegistry): Run {
  return Aggregator.combine([run], specs);
}

/** The run of an `Aggregator`, which may be from the package's other build. */
export function runOf(source: unknown, specs?: SpecRegistry): Run | undefined {
  const { run, toMetricResults } = Object(source);
  return run && toMetricResults ? run.call(source, specs) : undefined;
}

/** Rows may be any selection from a job's, and were checked when they were first read. */
export function runOfRows(rows: readonly Row[], specs: SpecRegistry = registry): Run {
  const series = rows.map((row) => ({
    ...row,
    attempted: row.attempted === undefined ? [] : [row.attempted],
    committed: row.committed === undefined ? [] : [row.committed],
    parameters: {},
  }));
  const message = "Rows may be only some of a job's. Pass the results in place of their rows.";
  const findings = [{ ...warningFinding("partial-input", message), count: 1 }];
  return Aggregator.combine(
    [{ job: undefined, specs, series, findings, side: "attempted" }],
    specs,
  );
}
