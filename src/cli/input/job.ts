// The options and the set-up for reading from a job server.
import { existsSync } from "node:fs";
import { InvalidArgumentError, Option, type Command } from "commander";
import { quote } from "../../diagnostics/wording.js";
import { readUpTo } from "../../io/files.js";
import type { Job, JobService } from "../../read/job-service/client.js";
import { UsageError } from "../output/terminal.js";

export interface JobOptions {
  jobEndpoint?: string;
  job?: string;
  tls?: boolean;
  tlsCa?: string;
  timeout?: number;
}

const MAX_PEM_BYTES = 1 << 24;

/** A time in seconds, as milliseconds that a timer can hold. */
function parseSeconds(text: string): number {
  const ms = Number(text) * 1000;
  if (!(ms >= 1 && ms < 2 ** 31))
    throw new InvalidArgumentError("Give a number of seconds above 0.");
  return ms;
}

export function intervalOption(): Option {
  return new Option("--interval <seconds>", "time between two polls of the job")
    .argParser(parseSeconds)
    .default(2_000, "2");
}

export function addJobOptions(command: Command): Command {
  return command
    .option("--job-endpoint <host:port>", "read from a Beam job server, and not from files")
    .option("--job <id>", "the job's id or name, if the server has several")
    .option("--tls", "connect to the job server with TLS")
    .option("--tls-ca <file>", "the same, trusting the authorities in this PEM file")
    .option(
      "--timeout <seconds>",
      "how long the job server may take to answer (default: 10)",
      parseSeconds,
    );
}

/** The job server that the options name, or `undefined` if the input is files. */
export async function openJobService(
  files: readonly string[],
  options: JobOptions,
): Promise<JobService | undefined> {
  const { jobEndpoint, job, tls, tlsCa, timeout } = options;
  if (jobEndpoint === undefined) {
    if ((job ?? tls ?? tlsCa ?? timeout) !== undefined)
      throw new UsageError("--job, --tls, --tls-ca and --timeout need --job-endpoint.");
    const endpoint = files.find((file) => /^[\w.-]+:\d+$/.test(file) && !existsSync(file));
    if (endpoint)
      throw new UsageError(
        `There is no file ${endpoint}. For a job server, write --job-endpoint ${endpoint}.`,
      );
    if (files.length === 0)
      throw new UsageError("Name a file of metrics, - for standard input, or a --job-endpoint.");
    return undefined;
  }
  if (files.length > 0) throw new UsageError("Give either files or --job-endpoint, not both.");
  // Loading gRPC takes longer than most commands do.
  const { JobService } = await import("../../read/job-service/client.js");
  return new JobService(jobEndpoint, {
    tls: tlsCa ? { ca: readUpTo(tlsCa, MAX_PEM_BYTES) } : tls,
    deadlineMs: timeout,
  });
}

/** The job with this id, or else those with this name. Without either, all jobs. */
export function matchingJobs(jobs: readonly Job[], job: string | undefined): Job[] {
  const byId = jobs.filter(({ id }) => id === job);
  return byId.length > 0 ? byId : jobs.filter(({ name }) => job === undefined || name === job);
}

/** The id of the job that `--job` names, or of the server's only job. */
export async function chooseJob(service: JobService, options: JobOptions): Promise<string> {
  return chooseFrom(await service.listJobs(), options).id;
}

export function chooseFrom(jobs: readonly Job[], { job, jobEndpoint }: JobOptions): Job {
  const chosen = matchingJobs(jobs, job);
  if (chosen.length === 1) return chosen[0]!;
  const server = `The job server at ${jobEndpoint}`;
  if (jobs.length === 0) throw new UsageError(`${server} has no jobs. Start one, and try again.`);
  const list = jobs
    .map(({ id, name, state }) => `${quote(id)} (${name && `${quote(name)}, `}${state})`)
    .join(", ");
  const problem = chosen.length === 0 ? `has no job ${quote(job ?? "")}` : "has several jobs";
  throw new UsageError(`${server} ${problem}. Give --job one of: ${list}.`);
}
