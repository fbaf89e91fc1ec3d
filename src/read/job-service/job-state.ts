// What a job server's answers say of a job.
import { jobTime, type JobInfo, type JobStateName } from "../../monitoring-info/job.js";

const ENDED: readonly JobStateName[] = ["DONE", "FAILED", "CANCELLED", "UPDATED", "DRAINED"];

export function hasEnded(state: JobStateName | undefined): boolean {
  return state !== undefined && ENDED.includes(state);
}

/** A server gives one time, at which the job entered its state. That is its start or its end, or neither. */
export function stateAndTime(state: JobStateName, entered: Date | undefined): JobInfo {
  // Prism sends the year 1 for a job that has not changed its state yet.
  if (!entered || !(entered.getTime() > 0)) return { state };
  if (hasEnded(state)) return { state, endTime: jobTime(entered) };
  return state === "RUNNING" ? { state, startTime: jobTime(entered) } : { state };
}
