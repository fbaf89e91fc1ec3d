// The options and the reading that validate, show and serve share.
import { Option, type Command } from "commander";
import { formats, streamMetrics, type Format } from "../../read/formats/read.js";
import type { JobMetrics } from "../../read/job-service/client.js";
import type { MetricsVisitor } from "../../monitoring-info/visitor.js";
import type { PipelineNames } from "../../run/query.js";
import { addJobOptions, chooseJob, openJobService, type JobOptions } from "./job.js";
import type { Context } from "../output/terminal.js";

export interface InputOptions extends JobOptions {
  spec?: string[];
  inputFormat?: Format;
}

/** For an option that may be given more than once. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The options that say how to read files of metrics. */
export function addFileOptions(command: Command): Command {
  return command
    .option("--spec <file>", "a spec file or folder for your own metrics (repeatable)", collect)
    .addOption(
      new Option("--input-format <form>", "the form, where detecting it goes wrong").choices(
        formats,
      ),
    );
}

export function addInputOptions(command: Command): Command {
  command.argument("[file...]", "files of metrics in any form, or - for standard input");
  return addJobOptions(addFileOptions(command));
}

export function visitNames(names: PipelineNames, visitor: MetricsVisitor): void {
  for (const kind of ["transforms", "pcollections"] as const)
    for (const [id, name] of Object.entries(names[kind] ?? {})) visitor.onName?.(kind, id, name);
}

export function visitJob(
  { jobId, job, attempted, committed, findings, names }: JobMetrics,
  visitor: MetricsVisitor,
): void {
  visitNames(names, visitor);
  if (job) visitor.onJob?.(job, { file: jobId });
  for (const finding of findings) visitor.onFinding(finding);
  for (const info of attempted) visitor.onRecord(info, "attempted", { file: jobId });
  for (const info of committed) visitor.onRecord(info, "committed", { file: jobId });
}

/** Progress shows after this many records, and again after each as many. */
const PROGRESS_STEP = 100_000;

export async function readFiles(
  files: readonly string[],
  options: InputOptions,
  context: Context,
  visitor: MetricsVisitor,
): Promise<void> {
  const { stderr } = context;
  let records = 0;
  const counting: MetricsVisitor = {
    onFinding(finding) {
      const isSpec = finding.code === "unknown-format" && /\.ya?ml$/.test(finding.file ?? "");
      visitor.onFinding(
        isSpec
          ? {
              ...finding,
              message: "This holds no metrics. If it is a spec file, put --spec before it.",
            }
          : finding,
      );
    },
    onName: (kind, id, name) => visitor.onName?.(kind, id, name),
    onJob: (job, place) => visitor.onJob?.(job, place),
    onRecord(info, side, place) {
      visitor.onRecord(info, side, place);
      if (++records % PROGRESS_STEP === 0 && stderr.isTTY)
        stderr.write(`\rRead ${records.toLocaleString("en")} records`);
    },
  };
  try {
    for (const file of files) {
      const source = file === "-" ? context.stdin : file;
      await streamMetrics(source, counting, {
        format: options.inputFormat,
        file: file === "-" ? "<stdin>" : file,
      });
    }
  } finally {
    if (records >= PROGRESS_STEP && stderr.isTTY) stderr.write(`\r${" ".repeat(40)}\r`);
  }
}

/** Reads the files or the job that the options name, once. */
export async function readInput(
  files: readonly string[],
  options: InputOptions,
  context: Context,
  visitor: MetricsVisitor,
): Promise<void> {
  const service = await openJobService(files, options);
  if (!service) return readFiles(files, options, context, visitor);
  try {
    visitJob(await service.getMetrics(await chooseJob(service, options)), visitor);
  } finally {
    service.close();
  }
}
