import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import type { JobInfo } from "../../monitoring-info/job.js";
import type { MetricResults } from "../../monitoring-info/metric-results.js";
import { restoreResults } from "../../monitoring-info/portable/restorer.js";
import { collectRecords } from "../../monitoring-info/visitor.js";
import { namesOf } from "../../run/names.js";
import type { PipelineNames } from "../../run/query.js";
import { isUserUrn } from "../../spec/metric-spec.js";
import {
  GetJobStateRequest,
  JobServiceDefinition,
  type JobState_Enum,
} from "../../wire/proto/job_api.generated.js";
import { readBinary } from "../formats/protobuf/read-binary.js";
import { RecordReceiver } from "../formats/record-receiver.js";
import { withoutFalseAttempts } from "./attempted.js";
import { Channel, type JobServiceOptions } from "./channel.js";
import { JobServiceError } from "./error.js";
import { hasEnded, keepFuller, stateAndTime } from "./job-state.js";

const { getJobs, getState, getPipeline, getJobMetrics } = JobServiceDefinition.methods;

/** The state of a job, as Beam's Job API names it. */
export type JobState = JobState_Enum;

/** A job as a job server lists it. */
export interface Job {
  id: string;
  name: string;
  state: JobState;
}

/** A job's totals at one moment, ready for `Aggregator.fromMetricResults`. */
export interface JobMetrics extends MetricResults {
  jobId: string;
  state: JobState;
  /** Whether the job had ended when these were fetched, so that they are final. */
  ended: boolean;
  names: PipelineNames;
  /** A server gives the start time only while the job runs, and the end time after that. */
  job?: JobInfo;
  /** What could not be read of the reply. */
  findings: Finding[];
}

/** The options of `JobService.watch`. */
export interface WatchOptions {
  /** The time between two polls. Default: 2,000. */
  intervalMs?: number | undefined;
  /** Ends the watch early, without an error. */
  signal?: AbortSignal | undefined;
}

/** A read-only client of a Beam job server, for jobs in any language. Calls throw `JobServiceError`. */
export class JobService {
  private readonly channel: Channel;

  /** `endpoint` is HOST:PORT. Nothing connects until the first call. */
  constructor(endpoint: string, options: JobServiceOptions = {}) {
    this.channel = new Channel(endpoint, options);
  }

  async listJobs(): Promise<Job[]> {
    const { jobInfo } = await this.ask(getJobs);
    return jobInfo.map(({ jobId, jobName, state }) => ({ id: jobId, name: jobName, state }));
  }

  async getMetrics(jobId: string): Promise<JobMetrics> {
    // The state comes first, so that a job which has ended is never paired with earlier metrics.
    const job = await this.describe(jobId);
    const { state } = job;
    const names = await this.namesOf(jobId);
    const reply = await this.channel.call(getJobMetrics, request(jobId));
    const file = this.channel.endpoint;
    const { results: sent, visitor } = collectRecords();
    readBinary(reply, "response", new RecordReceiver(file, visitor));
    const results = restoreResults(sent);
    results.findings = [...sent.findings, ...results.findings].map((one) => ({ file, ...one }));
    if (results.attempted.length + results.committed.length === 0)
      results.findings.push(noMetrics(jobId, state));
    // Flink and Spark list attempted values, and Prism lists Beam's own metrics too.
    else if (sent.attempted.length === 0 && sent.committed.every(({ urn }) => isUserUrn(urn)))
      results.findings.push(warningFinding("partial-input", FIRST_CALLER_ONLY));
    const totals = withoutFalseAttempts(results, job);
    return { jobId, state, ended: hasEnded(state), names, job, ...totals };
  }

  /**
   * Yields the metrics now and after each interval, until it has yielded the final ones. Throws if
   * the id may have passed to another job.
   */
  async *watch(
    jobId: string,
    { intervalMs = 2_000, signal }: WatchOptions = {},
  ): AsyncGenerator<JobMetrics> {
    let last: JobMetrics | undefined;
    let { losses } = this.channel;
    while (!signal?.aborted) {
      const next = await this.getMetrics(jobId);
      if (losses !== this.channel.losses) {
        losses = this.channel.losses;
        await this.requireUnchanged(jobId, (last ?? next).job);
      }
      last = keepFuller(last, next);
      const metrics = { ...last, findings: [...last.findings] };
      if (metrics.state === "UNSPECIFIED" || metrics.state === "UNRECOGNIZED") {
        const message = `The state of the job ${quote(jobId)} is ${metrics.state}, so its end cannot be detected and the watch continues until you stop it. For a detached Flink job, read the metrics from Flink's REST API.`;
        metrics.findings.push(warningFinding("unknown-job-state", message));
      }
      yield metrics;
      if (metrics.ended) return;
      await sleep(intervalMs, undefined, { signal }).catch(() => {});
    }
  }

  close(): void {
    this.channel.close();
  }

  private async describe(jobId: string): Promise<JobInfo & { state: JobState }> {
    const { state, timestamp } = await this.ask(getState, jobId).catch((error: unknown) =>
      this.explain(error, jobId),
    );
    const name = (await this.listJobs().catch(unlessRefused))?.find(({ id }) => id === jobId)?.name;
    return { id: jobId, ...(name ? { name } : {}), ...stateAndTime(state, timestamp), state };
  }

  /**
   * A restarted Prism gives the same id to a rerun, which only its time tells apart. This asks anew,
   * because the restart may have fallen between the calls of one poll.
   */
  private async requireUnchanged(jobId: string, before: JobInfo | undefined): Promise<void> {
    const hasTime = before?.startTime ?? before?.endTime;
    if (hasTime && isDeepStrictEqual(before, await this.describe(jobId))) return;
    const message = `The connection to the job server at ${this.channel.endpoint} was lost, and ${quote(jobId)} may now be another job, since a restarted server uses its ids again. Check the job, and watch it again.`;
    throw new JobServiceError("unknown-job", message);
  }

  /** Each runner reports an unknown job differently, so the list of jobs decides. */
  private async explain(error: unknown, jobId: string): Promise<never> {
    if (!isRefusal(error) || (await this.listJobs()).some(({ id }) => id === jobId)) throw error;
    const message = `The job server at ${this.channel.endpoint} has no job ${quote(jobId)}. List its jobs to see their ids.`;
    throw new JobServiceError("unknown-job", message, error);
  }

  /**
   * Names are never cached, because a restarted server gives the same id to another pipeline. A
   * server that will not show its pipeline still has metrics, under ids.
   */
  private async namesOf(jobId: string): Promise<PipelineNames> {
    const reply = await this.ask(getPipeline, jobId).catch(unlessRefused);
    return namesOf(reply?.pipeline?.components);
  }

  private async ask<Reply>(
    method: { name: string; responseType: { decode(bytes: Uint8Array): Reply } },
    jobId?: string,
  ): Promise<Reply> {
    const reply = await this.channel.call(method, request(jobId ?? ""));
    try {
      return method.responseType.decode(reply);
    } catch (error) {
      const message = `The answer of ${this.channel.endpoint} to ${method.name} cannot be read. Check that it is a Beam job server.`;
      throw new JobServiceError("refused", message, error);
    }
  }
}

const FIRST_CALLER_ONLY =
  "Python's job service gives some metrics to its first caller only. For a whole run, save it in the launching program, with Results.save or metricsOf.";

function noMetrics(jobId: string, state: JobState): Finding {
  const advice =
    state === "DONE"
      ? "The job server for Dataflow never has any: use gcloud beta dataflow metrics list. Otherwise, save them in the launching program, with Results.save in Python, Java and Go, or metricsOf in TypeScript."
      : "The servers of Python, Flink and Spark give none until a job has succeeded. In any language, read a running job from the runner's own monitoring; for Flink, see generate --lang flink-prometheus. A TypeScript job also has metricsOf and the pipeline option metrics_otlp_endpoint.";
  return warningFinding(
    "no-metrics",
    `The job server gave no metrics for job ${quote(jobId)}, which is ${state}. ${advice}`,
  );
}

function isRefusal(error: unknown): boolean {
  return error instanceof JobServiceError && error.code === "refused";
}

/** For an answer that the metrics can do without. */
function unlessRefused(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
}

/** Every request here is a job's id in field 1, or nothing. */
function request(jobId: string): Uint8Array {
  return GetJobStateRequest.encode({ jobId }).finish();
}
