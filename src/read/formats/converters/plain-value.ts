// Builds MonitoringInfos from values that are written out as JSON, and not as payloads.
import { DataError, unlessBadData } from "../../../diagnostics/data-error.js";
import { quote } from "../../../diagnostics/wording.js";
import { wrongValue } from "../../../metric-types/checks.js";
import { encodeInput } from "../../../metric-types/payload.js";
import { typeOrOpaque } from "../../../metric-types/type-table.js";
import { infoFromJson } from "../../../monitoring-info/json.js";
import type { MonitoringInfo } from "../../../monitoring-info/message.js";
import { isUserUrn, metricName, type LabelValues } from "../../../spec/metric-spec.js";
import { UnreadMetric } from "../record-receiver.js";

const INTEGER = /^(-?\d{1,19})(\.0*)?$/;
const DOUBLE = /^(-?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|NaN|-?Infinity)$/;

/** A `bigint` for an exact int64, a `number` for any other number, and otherwise `undefined`. */
export function parseNumber(json: unknown): bigint | number | undefined {
  if (typeof json === "number") return Number.isSafeInteger(json) ? BigInt(json) : json;
  if (typeof json !== "string") return undefined;
  const digits = INTEGER.exec(json)?.[1];
  const integer = digits === undefined ? undefined : BigInt(digits);
  if (integer !== undefined && integer === BigInt.asIntN(64, integer)) return integer;
  return DOUBLE.test(json) ? parseNumber(Number(json)) : undefined;
}

function readNumber(json: unknown, what: string): bigint | number {
  const value = parseNumber(json);
  if (value === undefined) throw wrongValue(what, "a number", json);
  return value;
}

/** Whether any of these is a number that an int64 cannot hold. */
export function needsDouble(values: readonly unknown[]): boolean {
  return values.some((value) => typeof parseNumber(value) === "number");
}

/** A user metric must have a transform, so this stands in for a metric of the whole job. */
export const JOB_STEP = "(job)";

/** The metric that a record or a row is of, if its URN and labels can be read and name one. */
export function metricOf({
  urn,
  labels,
}: {
  urn?: unknown;
  labels?: unknown;
}): { urn: string; labels: LabelValues } | undefined {
  const info = unlessBadData(() => infoFromJson({ urn, labels }));
  if (!info?.urn || (isUserUrn(info.urn) && !(info.labels.NAMESPACE && info.labels.NAME))) return;
  return { urn: info.urn, labels: info.labels };
}

/** Throws a `DataError` if the labels or the value are invalid. */
export function infoFromValue(
  header: { urn: string; type: string; labels: unknown },
  readValue: () => unknown,
): MonitoringInfo {
  const info = infoFromJson(header);
  try {
    const [type, json] = [typeOrOpaque(info.type), readValue()];
    const payload = encodeInput(type, type.fromJson ? type.fromJson(json, readNumber) : json, {});
    return { ...info, payload };
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    const [name, metric] = [quote(metricName(info.urn, info.labels)), metricOf(info)];
    if (!metric) throw new DataError(`in ${name}, ${error.message}`);
    throw new UnreadMetric(`The metric ${name} was not read: ${error.message}.`, metric);
  }
}

/** An RFC 3339 time as epoch milliseconds. */
export function readTime(json: unknown, what: string): number {
  const time = typeof json === "string" && /^[-+]?\d{4,6}-/.test(json) ? Date.parse(json) : NaN;
  if (Number.isNaN(time)) throw wrongValue(what, "an RFC 3339 time", json);
  return time;
}
