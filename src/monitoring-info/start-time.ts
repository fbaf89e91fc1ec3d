import { isRecord } from "../diagnostics/collections/keys.js";
import type { MonitoringInfoLike } from "./message.js";

function toNumber(field: unknown): number {
  if (typeof field === "number" || typeof field === "bigint") return Number(field);
  if (typeof field === "string") return /^-?\d+$/.test(field) ? Number(field) : NaN;
  if (!isRecord(field) || typeof field.low !== "number" || typeof field.high !== "number")
    return NaN;
  return field.high * 2 ** 32 + (field.low >>> 0);
}

/** A Timestamp message as a `Date`, which is invalid if the value is no timestamp. */
export function timestampLikeToDate(value: unknown): Date {
  // An empty message is the start of 1970, but an object with other fields is something else.
  const isTimestamp =
    isRecord(value) && ("seconds" in value || "nanos" in value || Object.keys(value).length === 0);
  if (!isTimestamp) return new Date(NaN);
  return new Date(
    toNumber(value.seconds ?? 0) * 1000 + Math.floor(toNumber(value.nanos ?? 0) / 1e6),
  );
}

/** The fields of a Timestamp message. `nanos` is never negative, also before 1970. */
export function dateToTimestamp(date: Date): { seconds: bigint; nanos: number } {
  const seconds = Math.floor(date.getTime() / 1000);
  return { seconds: BigInt(seconds), nanos: (date.getTime() - seconds * 1000) * 1e6 };
}

/** A message's start time under either spelling, or `undefined` if it has none. It may be invalid. */
export function startTimeOf(info: MonitoringInfoLike): Date | undefined {
  const given = info.startTime ?? info.start_time ?? undefined;
  if (given === undefined || given instanceof Date) return given;
  // A Date of another realm, as under Jest, fails `instanceof`.
  const isDate = Object.prototype.toString.call(given) === "[object Date]";
  return isDate ? new Date(Number(given)) : timestampLikeToDate(given);
}
