// What the table and the page say of the job itself.
import type { JobInfo } from "../../../monitoring-info/job.js";

/** Such as `2026-01-05 02:00:00 UTC`. */
function timeText(time: string): string {
  return time.replace("T", " ").replace(/(\.\d+)?Z$/, " UTC");
}

function durationText(ms: number): string {
  if (ms < 60_000) return `${Math.round(ms / 100) / 10} s`;
  const seconds = Math.round(ms / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return hours > 0 ? `${hours} h ${minutes} min` : `${minutes} min ${seconds % 60} s`;
}

/** The job's name and its id, as far as they are known. */
export function jobTitle({ id, name }: JobInfo): string {
  return name && id && name !== id ? `Job ${name} (${id})` : `Job ${name || id || ""}`.trimEnd();
}

/** When it ran, or nothing. */
export function jobTimes({ startTime, endTime }: JobInfo): string {
  if (!startTime) return endTime ? `ended ${timeText(endTime)}` : "";
  const ms = endTime ? Date.parse(endTime) - Date.parse(startTime) : NaN;
  return `started ${timeText(startTime)}${ms >= 0 ? `, ran for ${durationText(ms)}` : ""}`;
}
