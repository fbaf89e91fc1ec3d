// Carries the metrics options from a launch to its workers, and pushes the job's totals.
import { isRecord } from "../diagnostics/collections/keys.js";
import { markedRows } from "../export/sinks/marked-rows.js";
import { parseMetricsOptions, sinksFor, type MetricsOptions } from "../export/sinks/options.js";
import { loadOtlpExporter } from "../export/sinks/otel/otlp.js";
import { Pusher } from "../export/sinks/pusher.js";
import { startExport } from "./export/worker-export.js";
import { LaunchedJob } from "./job.js";
import { rememberFailure, rememberResult } from "./results.js";
import type { BundleProcessor, Sdk, Worker, WorkerPool } from "./sdk/internals.js";
import { configuredOptions } from "./worker/options.js";
import { WorkerTotals } from "./worker/totals.js";

/** What a worker knows of the job that it runs for. */
export interface Launch {
  readonly options: MetricsOptions;
  /** Set if the job was launched from this process. */
  readonly totals?: WorkerTotals;
  /** Takes the pool of loopback workers that the SDK starts for the job. */
  readonly onPool?: (pool: WorkerPool) => void;
}

/** The launch that is on the stack. The SDK passes nothing of it down to its workers. */
let launching: Launch | undefined;

const launchByOwner = new WeakMap<Worker | BundleProcessor, Launch | undefined>();

function launch<T>(current: Launch, start: () => T): T {
  launching = current;
  try {
    return start();
  } finally {
    launching = undefined;
  }
}

/** A worker in a container has the job's options as JSON in its arguments, and does not keep them. */
function optionsOfThisProcess(): MetricsOptions | undefined {
  const [, program = "", ...args] = process.argv;
  const at = args.findIndex((arg) => /^--options(=|$)/.test(arg));
  if (at < 0 || !/worker_main|apache-beam-worker/.test(program)) return undefined;
  const given: Record<string, unknown> = JSON.parse(
    args[at]!.slice("--options=".length) || args[at + 1]!,
  );
  return parseMetricsOptions(isRecord(given.options) ? given.options : given).options;
}

export function launchOf(processor: BundleProcessor): Launch | undefined {
  return launchByOwner.get(processor) ?? launching;
}

/** The launching process pushes, because only it can ask the runner for the totals of all workers. */
function startPusher(job: LaunchedJob, options: MetricsOptions): Pusher | undefined {
  const sinks = sinksFor(options);
  if (sinks.length === 0) return undefined;
  return new Pusher(async () => markedRows(await job.metrics()), sinks, {
    periodMs: options.metricsPushPeriod * 1000,
  });
}

/** Throws for a wrong option or a missing exporter, before anything is started. */
function checkedOptions(given: object): MetricsOptions {
  const { options } = parseMetricsOptions(given);
  if (options.metricsOtlpEndpoint) loadOtlpExporter();
  return options;
}

function adaptRunners(sdk: Sdk): void {
  const { runPipeline } = sdk.directRunner;
  sdk.directRunner.runPipeline = async function (pipeline, given) {
    const all = { ...this.options, ...given };
    const options = checkedOptions(all);
    const job = new LaunchedJob(pipeline, all.jobName);
    const pusher = startPusher(job, options);
    const endExport = startExport(options);
    try {
      const result = await launch({ options, totals: job.workers }, () =>
        runPipeline.call(this, pipeline, given),
      );
      job.status.end("DONE");
      rememberResult(job, result);
      return result;
    } catch (error) {
      job.status.end("FAILED");
      rememberFailure(job, error);
      throw error;
    } finally {
      endExport?.();
      await pusher?.close();
    }
  };

  const { runPipelineWithProto } = sdk.portableRunner;
  sdk.portableRunner.runPipelineWithProto = async function (pipeline, given) {
    const all = { ...this.defaultOptions, ...given };
    const options = checkedOptions(all);
    const job = new LaunchedJob(pipeline, all.jobName);
    const onPool = (pool: WorkerPool): void => void (job.pool = pool);
    // The SDK turns each key into `beam:option:<name>:v1`, and the later of two spellings wins.
    const result = await launch({ options, totals: job.workers, onPool }, () =>
      runPipelineWithProto.call(this, pipeline, { ...all, ...options }),
    ).catch(async (error: unknown) => {
      // The SDK stops these only when a job ends, and they would keep the process alive.
      await Promise.allSettled([job.pool?.stop(), this.jobService?.stop()]);
      throw error;
    });
    rememberResult(job, result, this);
    const pusher = startPusher(job, options);
    // First, since the SDK's own callbacks may stop the job server.
    result.completionCallbacks?.unshift(async () => {
      await job.runnerTotals();
      await pusher?.close();
    });
    result.completionCallbacks?.push(() => (job.isComplete = true));
    return result;
  };
}

/** Stopping a worker ends its side of the control channel, and the runner can end the other. */
function exportUntilStopped({ controlChannel }: Worker, options: MetricsOptions): void {
  const endExport = startExport(options);
  if (!endExport) return;
  if (!controlChannel.readable || !controlChannel.writable) endExport();
  else for (const event of ["finish", "end", "close"]) controlChannel.once(event, endExport);
}

function adaptWorkers(sdk: Sdk): void {
  const { start } = sdk.workerPool;
  sdk.workerPool.start = function () {
    const { workers } = this;
    const current = launching;
    current?.onPool?.(this);
    const { set } = workers;
    workers.set = (id, worker) => {
      launchByOwner.set(worker, current);
      return set.call(workers, id, worker);
    };
    return start.call(this);
  };

  const ofThisProcess = optionsOfThisProcess();
  const started = new WeakSet<Worker>();
  const { aquireBundleProcessor } = sdk.worker;
  sdk.worker.aquireBundleProcessor = function (descriptorId) {
    if (!started.has(this)) {
      started.add(this);
      const options = launchByOwner.get(this)?.options ?? ofThisProcess ?? configuredOptions();
      if (options) {
        launchByOwner.set(this, launchByOwner.get(this) ?? { options });
        exportUntilStopped(this, options);
      }
    }
    const processor = aquireBundleProcessor.call(this, descriptorId);
    launchByOwner.set(processor, launchByOwner.get(this));
    return processor;
  };
}

export function adaptLaunch(sdk: Sdk): void {
  adaptRunners(sdk);
  adaptWorkers(sdk);
}
