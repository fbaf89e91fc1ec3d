// Builds MonitoringInfos from values that are written out as JSON, and not as payloads.
import { DataError } from "../../../diagnostics/data-error.js";
import { quote } from "../../../diagnostics/wording.js";
import { wrongValue } from "../../../metric-types/checks.js";
import { encodeInput } from "../../../metric-types/payload.js";
import { typeOrOpaque } from "../../../metric-types/type-table.js";
import { infoFromJson } from "../../../monitoring-info/json.js";
import type { MonitoringInfo } from "../../../monitoring-info/message.js";
import { metricName } from "../../../spec/metric-spec.js";
import { readNumber } from "./json-number.js";

/** A user metric must have a transform, so this stands in for a metric of the whole job. */
export const JOB_STEP = "(job)";

/** Throws a `DataError` that names the metric if its labels or its value are invalid. */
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
    throw new DataError(`in ${quote(metricName(info.urn, info.labels))}, ${error.message}`);
  }
}

/** An RFC 3339 time as epoch milliseconds. */
export function readTime(json: unknown, what: string): number {
  const time = typeof json === "string" && /^[-+]?\d{4,6}-/.test(json) ? Date.parse(json) : NaN;
  if (Number.isNaN(time)) throw wrongValue(what, "an RFC 3339 time", json);
  return time;
}
