// What a finished or running pipeline gives back.
import { getOrCreate, isRecord } from "../diagnostics/collections/keys.js";
import type { DistributionValue } from "../metric-types/types/distribution.js";
import { Aggregator, type AggregatorOptions } from "../run/aggregator.js";
import { Urns } from "../spec/beam.generated.js";
import { aggregate, fetchTotals, LaunchedJob, nativeTotals, type JobTotals } from "./job.js";
import { toSdkInfo } from "./sdk/messages.js";
import type { PipelineResult, PortableRunner, Runner, Sdk } from "./sdk/internals.js";

const jobsByResult = new WeakMap<object, LaunchedJob>();
const jobsByRunner = new WeakMap<PortableRunner, Map<string, WeakRef<LaunchedJob>>>();
const jobsByError = new WeakMap<object, LaunchedJob>();

/** User code may throw a string, which a `WeakMap` cannot hold, so the last such failure is kept. */
let lastPlainFailure: { thrown: unknown; job: LaunchedJob } | undefined;

/** Notes what a runner returned, so that `metricsOf` knows it. */
export function rememberResult(
  job: LaunchedJob,
  result: PipelineResult,
  runner?: PortableRunner,
): void {
  job.result = result;
  jobsByResult.set(result, job);
  if (!runner || result.jobId === undefined) return;
  getOrCreate(jobsByRunner, runner, () => new Map()).set(result.jobId, new WeakRef(job));
}

/** Notes what a run rejected with, so that `metricsOf` knows it. */
export function rememberFailure(job: LaunchedJob, thrown: unknown): void {
  if (typeof thrown === "object" && thrown !== null) jobsByError.set(thrown, job);
  else lastPlainFailure = { thrown, job };
}

export function launchedJob(result: unknown): LaunchedJob | undefined {
  return isRecord(result) ? jobsByResult.get(result) : undefined;
}

export function failedJob(thrown: unknown): LaunchedJob | undefined {
  if (typeof thrown === "object" && thrown !== null) return jobsByError.get(thrown);
  return lastPlainFailure?.thrown === thrown ? lastPlainFailure?.job : undefined;
}

function isResult(value: unknown): value is PipelineResult {
  return isRecord(value) && typeof value.rawMetrics === "function";
}

/**
 * The metrics of a job as they are now, with its state and its transforms' names. It takes what `runner.run` or
 * `runner.runAsync` gave, or what `run` rejected with. If the runner has no totals and the job's
 * workers are in this process, it gives theirs, as attempted.
 */
export async function metricsOf(
  resultOrError: unknown,
  options: AggregatorOptions = {},
): Promise<Aggregator> {
  const failed = failedJob(resultOrError);
  if (failed) return failed.metrics(options, true);
  if (isResult(resultOrError)) {
    return (
      jobsByResult.get(resultOrError)?.metrics(options) ??
      aggregate(await nativeTotals(resultOrError), options)
    );
  }
  if (resultOrError instanceof Error) {
    throw new TypeError(
      `This error has no metrics, because no job had started: ${resultOrError.message}`,
      { cause: resultOrError },
    );
  }
  throw new TypeError(
    "metricsOf takes a pipeline's result. Pass what `await runner.run(pipeline)` gives, or what it rejects with.",
  );
}

/** Totals by name alone and as plain numbers, which is how the SDK's own methods give them. */
async function byName<T>(
  result: PipelineResult,
  urn: string,
  convert: (value: T) => unknown,
): Promise<Record<string, unknown>> {
  const { attempted, committed } = await (jobsByResult.get(result)?.runnerTotals() ??
    nativeTotals(result));
  const totals = new Aggregator();
  const infos = (committed.length > 0 ? committed : attempted).filter((info) => info.urn === urn);
  totals.add(
    infos.map((info) => ({
      ...info,
      labels: { ...info.labels, PTRANSFORM: "all", NAMESPACE: "all" },
    })),
  );
  // The URN fixes the type of the value.
  return Object.fromEntries(
    totals.query({ groupBy: [] }).map((row) => [row.labels.NAME, convert(row.committed as T)]),
  );
}

export function adaptResults(sdk: Sdk): void {
  sdk.portableRunner.getJobMetrics = async function (jobId) {
    const job = jobsByRunner.get(this)?.get(jobId)?.deref();
    const ask = (): Promise<JobTotals> => fetchTotals(sdk, this, jobId);
    const totals = await (job ? job.fetch(ask) : ask());
    return {
      metrics: {
        attempted: totals.attempted.map(toSdkInfo),
        committed: totals.committed.map(toSdkInfo),
      },
    };
  };

  // The SDK's error says nothing of its job, so a stand-in for the runner notes the result.
  const { run } = sdk.runner;
  sdk.runner.run = async function (...args) {
    let job: LaunchedJob | undefined;
    const watched: Runner = Object.create(this);
    watched.runAsync = async (...given) => {
      const result = await this.runAsync(...given);
      job = jobsByResult.get(result);
      return result;
    };
    try {
      return await run.apply(watched, args);
    } catch (error) {
      if (job) rememberFailure(job, error);
      await job?.abandon();
      throw error;
    }
  };

  sdk.pipelineResult.counters = function () {
    return byName(this, Urns.USER_SUM_INT64, Number);
  };

  sdk.pipelineResult.distributions = function () {
    return byName(
      this,
      Urns.USER_DISTRIBUTION_INT64,
      ({ count, sum, min, max }: DistributionValue) => ({
        count: Number(count),
        sum: Number(sum),
        min: Number(min),
        max: Number(max),
      }),
    );
  };
}
