// A job's metrics at one moment, with what became of the job and what went wrong in reading them.
import { getOrCreate } from "../diagnostics/collections/keys.js";
import type { Finding, Place } from "../diagnostics/finding.js";
import type { Counted } from "../diagnostics/tally.js";
import type { Header } from "../monitoring-info/check-header.js";
import {
  isJobFinding,
  jobFinding,
  type JobInfo,
  type JobStateName,
} from "../monitoring-info/job.js";
import { registry as beam } from "../spec/beam.generated.js";
import {
  NAME_LABELS,
  fixedLabels,
  metricKey,
  shortName,
  type MetricSpec,
} from "../spec/metric-spec.js";
import type { SpecRegistry } from "../spec/registry.js";
import { queryRows, type Query, type Row } from "./query.js";
import type { Series } from "./series.js";
import { chooseSide, isProcessWide, type SingleSide } from "./sides.js";

/** A metric that was reported or declared. Its labels are those that hold its name. */
export interface RunMetric extends Header {
  /** The name that `show` prints. */
  readonly name: string;
  readonly spec: MetricSpec | undefined;
  /** Its spec, if that is one of the user's. */
  readonly declared: MetricSpec | undefined;
  readonly series: readonly Series[];
}

export interface RunContent {
  readonly job: JobInfo | undefined;
  /** Where the input states the job. */
  readonly jobPlace?: Place | undefined;
  readonly specs: SpecRegistry;
  /** In order of URN and labels. Each has a value, with its parts joined and its templates applied. */
  readonly series: readonly Series[];
  readonly findings: readonly Counted[];
  /** `committed` if the source knows which work was kept. */
  readonly side: SingleSide;
}

function isUsersSpec(spec: MetricSpec): boolean {
  return Boolean(spec.userMetric) || !beam.get(spec.urn);
}

/** A finished value, which an `Aggregator` makes. Nothing changes it, so it can remember what it has looked up. */
export class Run implements RunContent {
  readonly job: JobInfo | undefined;
  readonly jobPlace: Place | undefined;
  readonly specs: SpecRegistry;
  readonly series: readonly Series[];
  readonly findings: readonly Counted[];
  readonly side: SingleSide;
  private readonly memos = new Map<unknown, Map<unknown, unknown>>();

  constructor({ job, jobPlace, specs, series, findings, side }: RunContent) {
    const ofJob = jobFinding(job, jobPlace);
    const others = findings.filter((finding) => !isJobFinding(finding));
    this.findings = ofJob ? [{ ...ofJob, count: 1 }, ...others] : others;
    this.job = job;
    this.jobPlace = jobPlace;
    this.specs = specs;
    this.series = series;
    this.side = side;
  }

  /** Supplies a state that the input lacks, and never overrides one. */
  orState(state: JobStateName | undefined): Run {
    return state && !this.job?.state ? new Run({ ...this, job: { ...this.job, state } }) : this;
  }

  /** The metric that a row, a series or any other header belongs to. */
  metric(header: Header): RunMetric {
    const known = this.memo(metricsByKey, undefined);
    return getOrCreate(known, metricKey(header), () => describe(header, this.specs));
  }

  /** The metrics that were reported, and then the user's other declared ones. */
  metrics(): readonly RunMetric[] {
    return this.memo(allMetrics, undefined);
  }

  /** The side for all series of a metric. It is the run's, but a process-wide metric has its own. */
  sideOf(metric: RunMetric, wanted: SingleSide = "committed"): SingleSide {
    if (this.memo(hasOwnSide, metric))
      return chooseSide((side) => metric.series.some((one) => one[side].length > 0), wanted);
    return wanted === "attempted" && this.memo(hasAttempted, undefined) ? wanted : this.side;
  }

  /** The rows that match, in order of URN and labels. `extra` series are taken as part of the run, and may come last. */
  query(
    query: Query = {},
    extra: readonly Series[] = [],
    report?: (finding: Finding) => void,
  ): Row[] {
    return queryRows(extra.length > 0 ? [...this.series, ...extra] : this.series, query, report);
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

type Growing = RunMetric & { series: Series[] };

function describe(header: Header, specs: SpecRegistry): Growing {
  const { urn, type } = header;
  const named = Object.entries(header.labels).filter(([key]) => NAME_LABELS.includes(key));
  const labels = Object.fromEntries(named);
  const spec = specs.find(header);
  const declared = spec && isUsersSpec(spec) ? spec : undefined;
  return { urn, type, labels, name: shortName(urn, labels), spec, declared, series: [] };
}

function metricsByKey({ series, specs }: Run): Map<string, Growing> {
  const metrics = new Map<string, Growing>();
  for (const one of series)
    getOrCreate(metrics, metricKey(one), () => describe(one, specs)).series.push(one);
  return metrics;
}

function allMetrics(run: Run): RunMetric[] {
  const known = [...run.memo(metricsByKey, undefined).values()];
  const reported = known.filter(({ series }) => series.length > 0);
  const seen = new Set(reported.map(({ declared }) => declared));
  const unseen = run.specs.all().filter((spec) => isUsersSpec(spec) && !seen.has(spec));
  return [...reported, ...unseen.map((spec) => run.metric(headerOf(spec)))];
}

export function headerOf(spec: MetricSpec): Header {
  return { urn: spec.urn, type: spec.type, labels: fixedLabels(spec) };
}

function hasAttempted({ series }: Run): boolean {
  return series.some(({ attempted }) => attempted.length > 0);
}

function hasOwnSide(_: Run, { series, spec }: RunMetric): boolean {
  return series.some((one) => isProcessWide(one, spec));
}
