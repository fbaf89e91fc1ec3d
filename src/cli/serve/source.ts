// The sources that `serve` polls.
import { statSync } from "node:fs";
import type { FindingCode } from "../../diagnostics/codes.js";
import { formatPlace } from "../../diagnostics/finding.js";
import { FileError } from "../../io/files.js";
import type { Job, JobService } from "../../read/job-service/client.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { readFiles, type InputOptions } from "../input/inputs.js";
import { chooseFrom, matchingJobs } from "../input/job.js";
import { Totals } from "../input/totals.js";
import type { Context } from "../output/terminal.js";
import { fileState, IS_SERVED, type FilesRead, type FileState } from "./file-state.js";

export interface PollResult {
  totals: Totals;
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
    const totals = Totals.ofJob(await service.getMetrics(current.id), specs);
    return { totals, usable: true, complete: true };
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
function gapsOf({ tally }: Totals): string[] {
  return tally
    .list()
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
  const files = inputs.filter((input) => input !== "-");
  let stdin: Totals | undefined;
  let last: { versions: string; totals: Totals } | undefined;
  let served: FilesRead | undefined;
  let state: FileState = "current";

  const read = async (): Promise<Totals> => {
    if (inputs.includes("-") && !stdin) {
      stdin = new Totals(specs);
      await readFiles(["-"], options, context, stdin);
    }
    if (stdin && files.length === 0) return stdin;
    const totals = new Totals(specs);
    stdin?.replay(totals);
    await readFiles(files, options, context, totals);
    return totals;
  };

  return async () => {
    const versions = files.map(version).join();
    const changed = last?.versions !== versions;
    if (!last || changed) last = { versions, totals: await read() };
    const { totals } = last;
    const reading = { records: totals.recordsByFile, gaps: gapsOf(totals) };
    state = fileState(reading, served, { changed, previous: state });
    if (IS_SERVED[state]) served = reading;
    const unreadable = totals.tally
      .list()
      .some(({ code, severity }) => UNREADABLE.includes(code) && severity === "error");
    return { totals, usable: IS_SERVED[state], complete: !unreadable };
  };
}
