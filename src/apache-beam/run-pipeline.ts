// Runs a pipeline, and leaves a run file that says what became of it.
import { describeValue, messageOf } from "../diagnostics/wording.js";
import { state } from "../record/state.js";
import type { Aggregator, AggregatorOptions } from "../run/aggregator.js";
import { LaunchedJob } from "./job.js";
import { failedJob, launchedJob, metricsOf, rememberFailure } from "./results.js";
import { RunFile } from "./run-file.js";
import type { DirectRunner, PortableRunner } from "./sdk/internals.js";

/** The options of an `Aggregator`, and where `runPipeline` saves the run. */
export interface RunPipelineOptions extends AggregatorOptions {
  /** The path of the run file. It says RUNNING until the job has ended. */
  save?: string | undefined;
}

function jobNameOf(runner: object & Partial<DirectRunner & PortableRunner>): unknown {
  return (runner.options ?? runner.defaultOptions)?.jobName;
}

/**
 * Builds and runs a pipeline, and gives what `metricsOf` gives. With `save`, the job's state and
 * metrics are written however it ends, so the file of an earlier run cannot pass for this one.
 * If the job fails, or building it does, that error is thrown afterwards, and `metricsOf` takes it.
 */
export async function runPipeline<Root>(
  runner: { run(pipeline: (root: Root) => void): Promise<unknown> },
  build: (root: Root) => unknown,
  { save, ...options }: RunPipelineOptions = {},
): Promise<Aggregator> {
  if (typeof runner?.run !== "function" || typeof build !== "function") {
    throw new TypeError(
      `runPipeline takes a runner and a function that builds the pipeline, got ${describeValue(runner)} and ${describeValue(build)}.`,
    );
  }
  if (save !== undefined && (typeof save !== "string" || save === ""))
    throw new TypeError(`save is the path of the run file, got ${describeValue(save)}.`);
  const file = save === undefined ? undefined : new RunFile(save);

  // An update that belongs to no known job is taken for the latest one's.
  state.onLate = undefined;
  // This stands for the job until the runner has one.
  const unstarted = new LaunchedJob({}, jobNameOf(runner));
  file?.write(await unstarted.metrics({ onFinding() {} }));
  let result: unknown;
  try {
    result = await runner.run(build);
  } catch (error) {
    if (!failedJob(error)) {
      unstarted.status.end("FAILED");
      rememberFailure(unstarted, error);
    }
    // The job's error matters more than one from saving, after which the file still says RUNNING.
    if (file)
      await metricsOf(error, options)
        .then((results) => file.write(results))
        .catch((cause: unknown) =>
          process.emitWarning(`The failed run was not saved. ${messageOf(cause)}`),
        );
    throw error;
  }
  const job = launchedJob(result);
  if (file && job?.workers.used)
    state.onLate = job.workers.onLate = (finding) => file.addDoubt(finding);
  const results = await metricsOf(result, options);
  file?.write(results);
  return results;
}
