// Reads the `job` of a run file. A damaged one is read as its writer meant it, or is reported. If
// the state is in doubt it is UNRECOGNIZED, because a run with no state passes its checks.
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { misspelled } from "../../../diagnostics/nearest.js";
import { describeValue, quote } from "../../../diagnostics/wording.js";
import {
  JOB_STATES,
  jobTime,
  outcomeOf,
  type JobInfo,
  type JobStateName,
} from "../../../monitoring-info/job.js";

type JsonObject = Record<string, unknown>;

/** What the reader of a document knows that its parsed value does not show. */
export interface JobContext {
  /** Set if the document had a syntax error, so that a part of it is missing. */
  readonly broken: boolean;
  /** Whether an object in the text has this key twice, of which parsing keeps only the last. */
  repeats(key: string): boolean;
  report(severity: "error" | "warning", message: string): void;
}

const FIELDS = ["id", "name", "state", "startTime", "endTime"] as const;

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

const lettersOf = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, "");

function fieldNamed(key: string): keyof JobInfo | undefined {
  const letters = lettersOf(key)
    .replace(/^(job|current)/, "")
    .replace(/^status$/, "state");
  return FIELDS.find((field) => field.toLowerCase() === letters);
}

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

/** Other programs write a `job` too, so away from a plain run file it has to show that it is a run's. */
function resemblesJob(json: unknown): boolean {
  if (!isRecord(json)) return false;
  const fields = Object.keys(json).map(fieldNamed);
  return (
    JOB_STATES.some((state) => state === json.state) ||
    (fields.includes("state") && !fields.includes(undefined))
  );
}

/** The keys of an object that hold a run's job. `isRun` says that the object is plainly a run. */
export function jobKeys(json: JsonObject, isRun: boolean): string[] {
  return Object.keys(json).filter((key) => {
    const letters = lettersOf(key);
    if (letters === "job") return isRun || resemblesJob(json[key]);
    return (
      isRun && (letters.startsWith("job") || misspelled(key, ["job"])) && resemblesJob(json[key])
    );
  });
}

/** Reads the job of `run`, which `jobKeys` found under `keys`. */
export function readRunJob(run: JsonObject, keys: string[], context: JobContext): JobInfo {
  const job: Record<string, string> = {};
  let stateInDoubt = false;
  const reject = (field: keyof JobInfo, problem: string): void => {
    if (stateInDoubt && field === "state") return;
    stateInDoubt ||= field === "state";
    delete job[field];
    if (field === "state") context.report("error", `The job's state is not known: ${problem}.`);
    else context.report("warning", `The job's ${field} was left out: ${problem}.`);
  };

  const [jobKey = "job"] = keys;
  const json = run[jobKey];
  if (keys.length > 1 || context.repeats(jobKey))
    reject("state", `the run has more than one "job". Keep only one`);
  if (!isRecord(json)) {
    const example = '{ "state": "DONE" }';
    reject("state", `"job" must be an object such as ${example}, got ${describeValue(json)}`);
  }

  const entries = isRecord(json) ? Object.entries(json) : [];
  for (const field of FIELDS) {
    const given = entries.filter(([key]) => fieldNamed(key) === field);
    const { read, expected } = READERS[field];
    const [first] = given;
    if (!first) {
      // Any unknown key may be the state under another name.
      const stray = entries.find(
        ([key]) => !fieldNamed(key) && (field === "state" || misspelled(key, [field])),
      );
      if (stray) reject(field, `"job" has ${quote(stray[0])}, and no "${field}". Rename that key`);
      continue;
    }
    const [key, value] = first;
    const [path, meant] = [quote(`job.${key}`), read(value)];
    if (given.some(([other, text]) => context.repeats(other) || read(text) !== meant))
      reject(field, `${path} is given more than once. Keep only one`);
    else if (meant !== undefined) job[field] = meant;
    else if (value !== null || field === "state")
      reject(field, `${path} must be ${expected}, got ${describeValue(value)}`);
  }

  // Each field has the type that its reader gave.
  const info = job as JobInfo;
  if (context.broken && outcomeOf(info) !== "failed" && outcomeOf(info) !== "unfinished")
    reject("state", `"job.state" cannot vouch for a run that is incomplete. Save the run again`);
  return stateInDoubt ? { ...info, state: "UNRECOGNIZED" } : info;
}
