// A job's metrics at one moment, with what became of the job and what went wrong in reading them.
import { getOrCreate } from "../diagnostics/collections/keys.js";
import type { Finding } from "../diagnostics/finding.js";
import type { Header } from "../monitoring-info/check-header.js";
import { jobFinding, type JobInfo } from "../monitoring-info/job.js";
import { registry as beam } from "../spec/beam.generated.js";
import {
  fixedLabels,
  metricKey,
  NAME_LABELS,
  shortName,
  type MetricSpec,
} from "../spec/metric-spec.js";
import type { SpecRegistry } from "../spec/registry.js";
import { MetricSeries, type MetricIndex } from "./merging/metric-index.js";
import { toRow, type GroupSelector, type PipelineNames, type Query, type Row } from "./query.js";
import type { RunFindings } from "./run-findings.js";
import type { RunningValues, SeriesTotals } from "./merging/series-totals.js";
import { chooseSide, SIDES, type SingleSide } from "./sides.js";

/** A metric that was reported or declared. Its labels are those that hold its name. */
export interface RunMetric extends Header {
  /** The name that `show` prints. */
  readonly name: string;
  readonly spec: MetricSpec | undefined;
  /** Its spec, if that is one of the user's. */
  readonly declared: MetricSpec | undefined;
  readonly series: MetricSeries;
}

export interface RunParts {
  readonly job: JobInfo | undefined;
  readonly specs: SpecRegistry;
  readonly names: PipelineNames;
  readonly index: MetricIndex;
  readonly groups: GroupSelector;
  readonly running: RunningValues;
  readonly findings: RunFindings;
  /** Reports a finding, unless the run has its like already. */
  readonly reportOnce: (finding: Finding) => void;
  /** False if the series may be any selection from a job's. */
  readonly isWhole: boolean;
  /** False if metrics with this URN may have been left out on purpose. */
  covers(urn: string): boolean;
  /** Set if the series were checked against other specs than these. */
  readonly isUnchecked: boolean;
  /** A file that has only the other side of a metric, if another file has this side. */
  fileWithout?(metric: Header, side: SingleSide): string | undefined;
}

function isUsersSpec(spec: MetricSpec): boolean {
  return Boolean(spec.userMetric) || !beam.get(spec.urn);
}

/** It remembers what it has looked up, so make a new one after anything was added to the totals. */
export class Run {
  readonly job: JobInfo | undefined;
  readonly specs: SpecRegistry;
  private readonly known = new Map<string, RunMetric>();
  private readonly memos = new Map<unknown, Map<unknown, unknown>>();

  constructor(readonly parts: RunParts) {
    this.job = parts.job;
    this.specs = parts.specs;
  }

  /** What went wrong in the job, in reading and in adding up. */
  findings(): Finding[] {
    const ofJob = jobFinding(this.job);
    const others = this.parts.findings.list().filter(({ code }) => code !== ofJob?.code);
    return ofJob ? [ofJob, ...others] : others;
  }

  /** The metric that a row, a series or any other header belongs to. */
  metric(header: Header, spec: MetricSpec | undefined = this.specs.find(header)): RunMetric {
    const { urn, type } = header;
    const key = metricKey(header);
    return getOrCreate(this.known, key, () => {
      const named = Object.entries(header.labels).filter(([key]) => NAME_LABELS.includes(key));
      const labels = Object.fromEntries(named);
      const series = this.parts.index.metrics().get(key) ?? new MetricSeries();
      const declared = spec && isUsersSpec(spec) ? spec : undefined;
      return { urn, type, labels, name: shortName(urn, labels), spec, declared, series };
    });
  }

  /** The metrics that were reported, and then the user's other declared ones. */
  metrics(): readonly RunMetric[] {
    return this.memo(allMetrics, undefined);
  }

  values(series: SeriesTotals, side: SingleSide): unknown[] {
    return series.values(side, this.parts.running);
  }

  /** A series may have no value, as when its only payload was bad. */
  hasValue(series: SeriesTotals): boolean {
    return SIDES.some((side) => this.values(series, side).length > 0);
  }

  /** Whether any series of a metric has a value on a side. Without a metric, that of any. */
  hasSide(side: SingleSide, metric?: RunMetric): boolean {
    return this.memo(HAS_SIDE[side], metric);
  }

  isEmpty(): boolean {
    return !SIDES.some((side) => this.hasSide(side));
  }

  /** The one side that is used for all series of a metric. */
  sideOf(metric: RunMetric, wanted?: SingleSide): SingleSide {
    return chooseSide((side) => this.hasSide(side, metric), wanted);
  }

  /** The rows that match, in order of URN and labels. `extra` series are taken as part of the run, and may come last. */
  query(query: Query = {}, extra: readonly SeriesTotals[] = []): Row[] {
    const { groups, index, names, running } = this.parts;
    const rows: Row[] = [];
    groups.forEach(index.all, extra, query, names, (group) => {
      const row = toRow(group, running, names);
      if (row) rows.push(row);
    });
    return rows;
  }

  /** Calls `compute` once for each argument. */
  memo<Argument, Result>(
    compute: (run: Run, argument: Argument) => Result,
    argument: Argument,
  ): Result {
    const results = getOrCreate(this.memos, compute, () => new Map());
    if (!results.has(argument)) results.set(argument, compute(this, argument));
    // Only `compute` fills its map.
    return results.get(argument) as Result;
  }
}

function hasSide(side: SingleSide): (run: Run, metric: RunMetric | undefined) => boolean {
  return (run, metric) =>
    (metric?.series ?? run.parts.index).all.some((series) => run.values(series, side).length > 0);
}

const HAS_SIDE = { attempted: hasSide("attempted"), committed: hasSide("committed") };

function allMetrics(run: Run): RunMetric[] {
  const reported = [...run.parts.index.metrics().values()]
    .filter(({ all }) => all.some((series) => run.hasValue(series)))
    .map(({ all }) => run.metric(all[0]!));
  const seen = new Set(reported.map(({ declared }) => declared));
  const unseen = run.specs.all().filter((spec) => isUsersSpec(spec) && !seen.has(spec));
  return [...reported, ...unseen.map((spec) => run.metric({ ...spec, labels: fixedLabels(spec) }))];
}
