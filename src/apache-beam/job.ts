// One job that was launched from this process, and where its totals come from.
import { castsDoubt, errorFinding, warningFinding, type Finding } from "../diagnostics/finding.js";
import { describeLimit, limits } from "../diagnostics/limits.js";
import { quote } from "../diagnostics/wording.js";
import { errorCode } from "../io/files.js";
import { describeJob, outcomeOf, type JobInfo } from "../monitoring-info/job.js";
import { MetricResults } from "../monitoring-info/metric-results.js";
import { restoreResults } from "../monitoring-info/portable/restorer.js";
import { withoutFalseAttempts } from "../read/job-service/attempted.js";
import { hasEnded, keepFuller } from "../read/job-service/job-state.js";
import { asDeclared } from "../record/handles/declare.js";
import { state } from "../record/state.js";
import { Aggregator, type AggregatorOptions } from "../run/aggregator.js";
import { namesOf } from "../run/names.js";
import type { PipelineNames } from "../run/query.js";
import { warnOnce } from "../spec/process-warning.js";
import { JobStatus, readEvent } from "./job-status.js";
import type {
  PipelineResult,
  PortableRunner,
  Sdk,
  SdkPipeline,
  WorkerPool,
} from "./sdk/internals.js";
import { fromSdkInfo } from "./sdk/messages.js";
import { attemptedInfos, WorkerTotals } from "./worker/totals.js";

/** A job's totals, and what could not be read of them. */
export type JobTotals = MetricResults & { findings: Finding[] };

function noTotals(): JobTotals {
  return { attempted: [], committed: [], findings: [] };
}

function countOf({ attempted, committed }: MetricResults): number {
  return attempted.length + committed.length;
}

/** Asks as the SDK does, but with our limit on the reply in place of gRPC's 4 MiB, and restores it. */
export async function fetchTotals(
  sdk: Sdk,
  runner: PortableRunner,
  jobId: string,
): Promise<JobTotals> {
  const { client, close } = sdk.withReplyLimit(await runner.getClient(), limits.inputBytes);
  try {
    const { metrics } = await client.getJobMetrics({ jobId }).response;
    const { attempted = [], committed = [] } = metrics ?? {};
    return restoreResults({
      attempted: attempted.map(fromSdkInfo),
      committed: committed.map(fromSdkInfo),
    });
  } catch (error) {
    // The SDK fetches the totals inside `run`, which must not fail a job that succeeded.
    if (errorCode(error) !== "RESOURCE_EXHAUSTED") throw error;
    const message = `The metrics of job ${quote(jobId)} were left out, because they have more bytes than ${describeLimit("inputBytes")}.`;
    const finding = errorFinding("limit-exceeded", message);
    warnOnce(finding);
    return { attempted: [], committed: [], findings: [finding] };
  } finally {
    close();
  }
}

/** The totals of a result that keeps every metric as it is, where no name stands for another. */
export async function nativeTotals(result: Pick<PipelineResult, "rawMetrics">): Promise<JobTotals> {
  const infos = (await result.rawMetrics()).map(fromSdkInfo).map(asDeclared);
  return { attempted: infos, committed: infos, findings: [] };
}

export function aggregate(
  totals: JobTotals & { job?: JobInfo },
  options: AggregatorOptions,
): Aggregator {
  // The aggregator reports the others itself.
  for (const finding of totals.findings.filter((one) => !castsDoubt(one)))
    (options.onFinding ?? warnOnce)(finding);
  return Aggregator.fromMetricResults(totals, { includedProcess: state.startTime, ...options });
}

/** Says why a job has no totals, unless they may be yet to come. Dataflow's job server never has any. */
function explainNoTotals(job: JobInfo, runner: PortableRunner | undefined): Finding[] {
  const onDataflow =
    runner?.defaultOptions?.runner === "dataflow" || runner?.jobService?.name?.includes("dataflow");
  if (!runner || !(onDataflow || hasEnded(job.state))) return [];
  const advice = onDataflow
    ? "Dataflow keeps them itself. Save them with gcloud beta dataflow metrics list JOB_ID --format=json, and read that file with readMetrics or beam-metrics show."
    : "To get them from workers in other processes, set the pipeline option metrics_otlp_endpoint.";
  const message = `The ${describeJob(job)}, and its job server gave no metrics. ${advice}`;
  return [warningFinding("no-metrics", message)];
}

export class LaunchedJob {
  readonly status: JobStatus;
  /** What the job's workers in this process have recorded. */
  readonly workers = new WorkerTotals(false);
  /** What the runner gave, once it has. */
  result: PipelineResult | undefined;
  /** The job's loopback workers, if it has any. */
  pool: WorkerPool | undefined;
  /** Whether the SDK has seen the job end, and has stopped what it started for it. */
  isComplete = false;
  private isAbandoned = false;
  private readonly names: PipelineNames;
  /** Both lists of the job server's answer. The SDK keeps only `committed`, which Flink lacks. */
  private latest: JobTotals | undefined;
  private fetching: Promise<unknown> = Promise.resolve();

  constructor(pipeline: SdkPipeline, name?: unknown) {
    this.status = new JobStatus(name);
    this.names = namesOf(pipeline.components);
  }

  /** Asks the job server, one call at a time, so that the fuller of two answers stands. */
  fetch(ask: () => Promise<JobTotals>): Promise<JobTotals> {
    const fetched = this.fetching
      .then(ask)
      .then((totals) => (this.latest = keepFuller(this.latest, totals)));
    this.fetching = fetched.catch(() => {});
    return fetched;
  }

  /**
   * Ends a launch whose job server stopped answering, and asks that server nothing more. A job
   * cannot go on without its loopback workers. What becomes of any other is unknown.
   */
  async abandon(): Promise<void> {
    const { terminalState, completionCallbacks } = this.result ?? {};
    if (this.isComplete || !completionCallbacks) return;
    this.isAbandoned = true;
    if (!terminalState) this.status.end(this.pool ? "FAILED" : "UNSPECIFIED");
    // Without its final totals, a job must not pass for one that succeeded.
    else if (outcomeOf(readEvent(terminalState)) === "succeeded") this.status.end("UNSPECIFIED");
    await Promise.allSettled(completionCallbacks.map(async (callback) => callback()));
  }

  async runnerTotals(): Promise<JobTotals> {
    if (!this.result) return noTotals();
    if (this.isAbandoned) return this.latest ?? noTotals();
    if (this.result.jobId === undefined) return nativeTotals(this.result);
    // This asks the job server, unless the job has ended, and so sets `latest`.
    try {
      await this.result.rawMetrics();
    } catch (error) {
      // After `cancel`, the SDK stops a job server that it started, and keeps no totals.
      // Earlier totals must not pass for the final ones of a job that succeeded.
      const { terminalState } = this.result;
      if (!terminalState || outcomeOf(readEvent(terminalState)) === "succeeded") throw error;
      return this.latest ?? noTotals();
    }
    return this.latest ?? nativeTotals(this.result);
  }

  /** The runner's totals, or if it has none the workers', and never the sum of both. */
  async metrics(
    options: AggregatorOptions = {},
    preferWorkers: boolean = false,
  ): Promise<Aggregator> {
    const { workers, names, result } = this;
    // The state comes first, so that a job which has ended is never paired with earlier totals.
    const job = await this.status.current(result);
    const isFailed = preferWorkers || this.isAbandoned || outcomeOf(job) === "failed";
    const usesWorkers = isFailed && workers.used;
    let totals = usesWorkers ? undefined : await this.runnerTotals();
    if (totals && result?.jobId !== undefined) totals = withoutFalseAttempts(totals, job);
    if (!totals || (countOf(totals) === 0 && workers.used)) {
      totals = {
        attempted: attemptedInfos(workers.snapshot()),
        committed: [],
        findings: totals?.findings ?? [],
      };
    }
    const late = workers.lateDrops();
    totals = {
      ...totals,
      attempted: totals.attempted.length > 0 ? [...totals.attempted, ...late] : [],
      committed: totals.committed.length > 0 ? [...totals.committed, ...late] : [],
    };
    const isUnexplained = !workers.used && countOf(totals) + totals.findings.length === 0;
    const findings = isUnexplained ? explainNoTotals(job, result?.runner) : totals.findings;
    const includedProcess = workers.used ? state.startTime : undefined;
    return aggregate({ ...totals, findings, job }, { names, includedProcess, ...options });
  }
}
