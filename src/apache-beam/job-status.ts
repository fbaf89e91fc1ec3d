// What has become of a job that was launched from this process.
import { hasEnded, stateAndTime } from "../read/job-service/job-state.js";
import { jobTime, type JobInfo } from "../monitoring-info/job.js";
import { timestampLikeToDate } from "../monitoring-info/start-time.js";
import { jobState_EnumFromJSON } from "../wire/proto/job_api.generated.js";
import type { PipelineResult, StateEvent } from "./sdk/internals.js";

export function readEvent({ state, timestamp }: StateEvent): JobInfo {
  return stateAndTime(jobState_EnumFromJSON(state), timestamp && timestampLikeToDate(timestamp));
}

/**
 * The result's own `getState` is not used, because it runs the completion callbacks, and those wait
 * for the push that may be asking here.
 */
async function askServer({ runner, jobId, terminalState }: PipelineResult): Promise<JobInfo> {
  // After `cancel`, the SDK keeps the server's answer, which may be only CANCELLING.
  const known: JobInfo = terminalState ? readEvent(terminalState) : { state: "UNSPECIFIED" };
  if (hasEnded(known.state) || !runner || jobId === undefined) return known;
  // The workers' totals are still of use when the server is gone.
  return runner.getJobState(jobId).then(readEvent, () => known);
}

export class JobStatus {
  private job: JobInfo;

  constructor(name?: unknown) {
    const named = typeof name === "string" && name !== "" ? { name } : {};
    this.job = { ...named, state: "RUNNING", startTime: jobTime(new Date()) };
  }

  /** For a job that has no server to ask, or no longer has one. */
  end(state: "DONE" | "FAILED" | "UNSPECIFIED"): void {
    this.job = { ...this.job, ...stateAndTime(state, new Date()) };
  }

  /** The start time is always that of the launch, so it does not change when the job ends. */
  async current(result: PipelineResult | undefined): Promise<JobInfo> {
    const { job } = this;
    if (result?.jobId === undefined) return job;
    if (job.state !== "RUNNING") return { id: result.jobId, ...job };
    return { id: result.jobId, ...job, ...(await askServer(result)), startTime: job.startTime! };
  }
}
