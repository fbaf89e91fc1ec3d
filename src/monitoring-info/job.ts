// What became of the job that a set of metrics is from.
import { warningFinding, type Finding, type Place } from "../diagnostics/finding.js";
import { quote } from "../diagnostics/wording.js";

/** What a state says of a job's totals: they are final, they cover only part of the work, or they may still change. */
export type JobOutcome = "succeeded" | "failed" | "unfinished";

/** The names of Beam's `JobState`, and four of Dataflow's. `UNRECOGNIZED` stands for a state that is none of them. */
const OUTCOMES = {
  DONE: "succeeded",
  DRAINED: "succeeded",
  UPDATED: "succeeded",
  FAILED: "failed",
  CANCELLED: "failed",
  STOPPED: "unfinished",
  STARTING: "unfinished",
  RUNNING: "unfinished",
  DRAINING: "unfinished",
  CANCELLING: "unfinished",
  UPDATING: "unfinished",
  QUEUED: "unfinished",
  PAUSING: "unfinished",
  PAUSED: "unfinished",
  RESOURCE_CLEANING_UP: "unfinished",
  UNSPECIFIED: "unfinished",
  UNRECOGNIZED: "unfinished",
} as const satisfies Record<string, JobOutcome>;

export type JobStateName = keyof typeof OUTCOMES;

// The keys are exactly those of the table above.
export const JOB_STATES = Object.keys(OUTCOMES) as readonly JobStateName[];

/** The `job` of a run file. A field is absent if the source does not give it. */
export interface JobInfo {
  id?: string;
  name?: string;
  state?: JobStateName;
  /** In RFC 3339 and UTC, such as `2026-01-05T02:00:00Z`. */
  startTime?: string;
  endTime?: string;
}

/** A time as `JobInfo` has it. */
export function jobTime(time: Date): string {
  return time.toISOString().replace(".000Z", "Z");
}

/** `undefined` if the input does not say. */
export function outcomeOf(job: JobInfo | undefined): JobOutcome | undefined {
  if (job?.state === undefined) return undefined;
  return Object.hasOwn(OUTCOMES, job.state) ? OUTCOMES[job.state] : "unfinished";
}

/** Such as `job "orders" is FAILED`. */
export function describeJob({ id, name, state }: JobInfo): string {
  const title = name || id;
  return `job${title ? ` ${quote(title)}` : ""} is ${state}`;
}

export function isJobFinding({ code }: Finding): boolean {
  return code === "job-failed" || code === "job-unfinished";
}

/** The warning for a job that is not known to have succeeded. */
export function jobFinding(job: JobInfo | undefined, place?: Place): Finding | undefined {
  const outcome = outcomeOf(job);
  if (!job || outcome === undefined || outcome === "succeeded") return undefined;
  const [code, consequence] =
    outcome === "failed"
      ? (["job-failed", "cover only part of its work. Its log has the cause"] as const)
      : ([
          "job-unfinished",
          "may not be final. Read them again once it is DONE, unless its launcher was killed",
        ] as const);
  return warningFinding(code, `The ${describeJob(job)}, so its metrics ${consequence}.`, place);
}
