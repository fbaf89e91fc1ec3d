// Reads the `job` of a run file, and Dataflow's description of a job. A state in doubt is UNRECOGNIZED.
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { describeValue, quote } from "../../../diagnostics/wording.js";
import {
  JOB_STATES,
  jobTime,
  type JobInfo,
  type JobStateName,
} from "../../../monitoring-info/job.js";
import { hasEnded } from "../../job-service/job-state.js";
import { field } from "../json.js";

/** The spellings of Beam Python, Flink and Dataflow. */
const STATE_ALIASES = new Map<string, JobStateName>([
  ["CANCELED", "CANCELLED"],
  ["CANCELING", "CANCELLING"],
  ["PENDING", "STARTING"],
  ["UNKNOWN", "UNSPECIFIED"],
]);

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[-+]\d\d(?::?\d\d)?)$/;

/** The years 2001 to 2286 in epoch seconds. No number is in this range in two units. */
const [MIN_EPOCH, MAX_EPOCH] = [1e9, 1e10];

function readState(json: unknown): JobStateName | undefined {
  if (typeof json !== "string") return undefined;
  const name = json
    .trim()
    .toUpperCase()
    .replace(/^(JOB_STATE_|(JOB|PIPELINE)STATE\.)/, "");
  return JOB_STATES.find((state) => state === name) ?? STATE_ALIASES.get(name);
}

function readText(json: unknown): string | undefined {
  return typeof json === "string" || Number.isSafeInteger(json) ? String(json) : undefined;
}

function readJobTime(json: unknown): string | undefined {
  if (typeof json !== "string" && typeof json !== "number") return undefined;
  const text = String(json).trim().toUpperCase();
  const match = TIME.exec(text);
  if (!match) {
    const seconds = [1, 1e3, 1e6, 1e9]
      .map((unit) => Number(text) / unit)
      .find((value) => value >= MIN_EPOCH && value < MAX_EPOCH);
    return seconds === undefined ? undefined : jobTime(new Date(Math.round(seconds * 1000)));
  }
  const [, day, clock, zone = ""] = match;
  const offset = zone.replace("UTC", "Z").replace(/^([-+]\d\d)$/, "$1:00");
  const time = new Date(`${day}T${clock}${offset}`);
  // `Date` takes 30 February for a day in March.
  const exists = !Number.isNaN(time.getTime()) && new Date(day!).toISOString().startsWith(day!);
  return exists ? jobTime(time) : undefined;
}

const A_TIME = 'a time with its zone, such as "2026-01-05T02:00:00Z"';

const READERS = {
  id: { read: readText, expected: "a string" },
  name: { read: readText, expected: "a string" },
  state: { read: readState, expected: "a state of Beam's, such as DONE, FAILED or RUNNING" },
  startTime: { read: readJobTime, expected: A_TIME },
  endTime: { read: readJobTime, expected: A_TIME },
};

// The keys are exactly those of the table above.
const FIELDS = Object.keys(READERS) as (keyof JobInfo)[];

function fieldNamed(key: string): keyof JobInfo | undefined {
  const letters = key.replace(/^job|[\s_-]/gi, "").replace(/^status$/i, "state");
  return FIELDS.find((name) => name.toLowerCase() === letters.toLowerCase());
}

export function resemblesJob(json: unknown): boolean {
  const entries = isRecord(json) ? Object.entries(json) : [];
  const isPlain = entries.every(([key]) => fieldNamed(key));
  return entries.some(
    ([key, value]) => fieldNamed(key) === "state" && (isPlain || readState(value)),
  );
}

/** Dataflow's description as the `job` of a run file. The time of its state is its end once it has ended. */
export function describedJob(json: unknown): object | undefined {
  const state = field(json, "current_state");
  if (!isRecord(json) || typeof state !== "string" || !/^JOB_STATE_/i.test(state)) return undefined;
  const endTime = hasEnded(readState(state)) ? field(json, "current_state_time") : undefined;
  return { id: json.id, name: json.name, state, startTime: field(json, "start_time"), endTime };
}

/** `repeatsState` says that the text has a state which parsing has dropped. */
export function readRunJob(
  json: unknown,
  repeatsState: boolean,
  report: (severity: "error" | "warning", message: string) => void,
): JobInfo {
  const job: Record<string, string> = {};
  const entries = isRecord(json) ? Object.entries(json) : [];
  const stray = entries.find(([key]) => !fieldNamed(key))?.[0];
  for (const name of FIELDS) {
    const { read, expected } = READERS[name];
    const values = entries.filter(([key]) => fieldNamed(key) === name).map(([, value]) => value);
    const [value, meant, isState] = [values[0], read(values[0]), name === "state"];
    let problem: string | undefined;
    if (isState && !isRecord(json))
      problem = `"job" must be an object such as { "state": "DONE" }, got ${describeValue(json)}`;
    else if ((isState && repeatsState) || values.some((other) => read(other) !== meant))
      problem = `"job.${name}" is given more than once. Keep only one`;
    else if (meant !== undefined) job[name] = meant;
    else if (value !== undefined && (isState || value !== null))
      problem = `"job.${name}" must be ${expected}, got ${describeValue(value)}`;
    // Any unknown key may be the state under another name.
    else if (isState && stray)
      problem = `"job" has ${quote(stray)}, and no "state". Rename that key`;
    if (!problem) continue;
    if (isState) job.state = "UNRECOGNIZED";
    if (isState) report("error", `The job's state is not known: ${problem}.`);
    else report("warning", `The job's ${name} was left out: ${problem}.`);
  }
  return job;
}
