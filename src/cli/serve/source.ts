// The sources that `serve` polls.
import { statSync } from "node:fs";
import type { FindingCode } from "../../diagnostics/codes.js";
import { formatPlace } from "../../diagnostics/finding.js";
import { FileError } from "../../io/files.js";
import type { Job, JobMetrics, JobService } from "../../read/job-service/client.js";
import { keepFuller } from "../../read/job-service/job-state.js";
import { combineInputs } from "../../run/inputs.js";
import type { Run } from "../../run/run.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { baselineFiles, readBaselines, type CheckOptions } from "../input/baselines.js";
import {
  distinctFiles,
  inputOfJob,
  readInput,
  type CountedInput,
  type InputOptions,
} from "../input/inputs.js";
import { chooseFrom, matchingJobs } from "../input/job.js";
import type { Context } from "../output/terminal.js";
import { fileState, IS_SERVED, type FilesRead, type FileState } from "./file-state.js";

export interface PollResult {
  run: Run;
  /** Whether these totals replace the ones that are being served. */
  usable: boolean;
  /** Whether the whole source was read. */
  complete: boolean;
}

/** Reads the source as it is now, or throws. */
export type Poll = () => Promise<PollResult>;

/** The job is looked up on every poll, because a restarted server gives old ids to other jobs. */
export function pollJob(service: JobService, options: InputOptions, specs: SpecRegistry): Poll {
  let current: Job | undefined;
  let metrics: JobMetrics | undefined;
  let knownIds = new Set<string>();
  return async () => {
    const jobs = await service.listJobs();
    const matches = matchingJobs(jobs, options.job);
    const reruns = matches.filter(({ id }) => options.job !== undefined && !knownIds.has(id));
    current =
      (reruns.length === 1 ? reruns[0] : undefined) ??
      matches.find(
        ({ id, name }) => reruns.length === 0 && id === current?.id && name === current.name,
      ) ??
      chooseFrom(jobs, options);
    knownIds = new Set(matches.map(({ id }) => id));
    metrics = keepFuller(metrics, await service.getMetrics(current.id));
    return { run: inputOfJob(metrics, specs).run, usable: true, complete: true };
  };
}

function version(file: string): string {
  try {
    const { mtimeMs, size, ino } = statSync(file);
    return `${mtimeMs} ${size} ${ino}`;
  } catch (error) {
    throw new FileError("read", file, error);
  }
}

/** What reading reports of a file that ends early. */
const UNREADABLE: readonly FindingCode[] = ["bad-syntax", "bad-encoding", "unknown-format"];

/** Where files are unreadable or empty. */
function gapsOf({ findings }: Run): string[] {
  return findings
    .filter(({ code }) => UNREADABLE.includes(code) || code === "no-metrics")
    .map((finding) => `${finding.code} ${formatPlace(finding)}`);
}

/** Reads the files again when one has changed. Standard input can be read only once, so its totals are kept. */
export function pollFiles(
  inputs: readonly string[],
  options: InputOptions,
  specs: SpecRegistry,
  context: Context,
): Poll {
  const files = distinctFiles(inputs);
  let stdin: CountedInput | undefined;
  let last: { versions: string; run: Run; records: FilesRead["records"] } | undefined;
  let served: FilesRead | undefined;
  let state: FileState = "current";

  return async () => {
    const versions = files
      .filter((file) => file !== "-")
      .map(version)
      .join();
    const changed = last?.versions !== versions;
    if (!last || changed) {
      const read: CountedInput[] = [];
      for (const file of files) {
        if (file === "-") stdin ??= await readInput(file, options, specs, context);
        read.push(file === "-" ? stdin! : await readInput(file, options, specs, context));
      }
      const records = new Map(read.map(({ name, records }) => [name, records]));
      last = { versions, run: combineInputs(read, specs), records };
    }
    const { run, records } = last;
    const reading = { records, gaps: gapsOf(run) };
    state = fileState(reading, served, { changed, previous: state });
    if (IS_SERVED[state]) served = reading;
    const unreadable = run.findings.some(
      ({ code, severity }) => UNREADABLE.includes(code) && severity === "error",
    );
    return { run, usable: IS_SERVED[state], complete: !unreadable };
  };
}

/** Reads the baselines again when one has changed, or their folder has other files. */
export function pollBaselines(
  inputs: readonly string[],
  options: CheckOptions,
  specs: SpecRegistry,
  context: Context,
): () => Promise<Run[]> {
  let last: { versions: string; runs: Run[] } | undefined;
  return async () => {
    const versions = baselineFiles(options, inputs).map(version).join();
    if (last?.versions !== versions)
      last = { versions, runs: await readBaselines(options, inputs, specs, context) };
    return last.runs;
  };
}
