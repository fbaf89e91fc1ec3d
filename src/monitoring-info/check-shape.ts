import { asBytes } from "../wire/bytes.js";
import { errorFinding, type Finding } from "../diagnostics/finding.js";
import { describeValue } from "../diagnostics/wording.js";
import { metricFinding } from "./check-header.js";
import { checkLabelShapes, hasValidLabelShapes } from "./fast-checks.js";
import type { MonitoringInfo, MonitoringInfoLike } from "./message.js";
import { startTimeOf } from "./start-time.js";

/** The message, with proto3's defaults for absent fields, or else why it is not one. */
export function checkShape(input: unknown): MonitoringInfo | Finding[] {
  if (
    typeof input !== "object" ||
    input === null ||
    Array.isArray(input) ||
    input instanceof Uint8Array
  ) {
    const message = `Expected a MonitoringInfo, got ${describeValue(input)}. Pass { urn, type, payload, labels }; MonitoringInfo.decode makes that from bytes.`;
    return [errorFinding("bad-message", message)];
  }
  const given: MonitoringInfoLike = input;
  const urn = given.urn ?? "";
  const type = given.type ?? "";
  const payload = asBytes(given.payload ?? new Uint8Array(0));
  const labels = given.labels ?? {};
  const startTime = startTimeOf(given);
  const typed = typeof urn === "string" && typeof type === "string";
  if (typed && payload && startTime === undefined && hasValidLabelShapes(labels))
    return { urn, type, payload, labels, startTime };
  const header = { urn: typeof urn === "string" ? urn : "", labels: {} };
  const findings = checkLabelShapes(header.urn, labels);
  const wrong = (
    code: "bad-message" | "bad-payload",
    field: string,
    value: unknown,
    advice: string,
  ): void => {
    findings.push(
      metricFinding(
        "error",
        code,
        header,
        `has ${describeValue(value)} as its ${field}. ${advice}`,
      ),
    );
  };
  if (typeof urn !== "string") wrong("bad-message", "urn", urn, "Pass a string.");
  if (typeof type !== "string") wrong("bad-message", "type", type, "Pass a string.");
  if (!payload) {
    wrong(
      "bad-payload",
      "payload",
      given.payload,
      "Pass a Uint8Array; MonitoringInfo.fromJSON reads base64.",
    );
  }
  if (startTime !== undefined && Number.isNaN(startTime.getTime())) {
    wrong(
      "bad-message",
      "startTime",
      given.startTime ?? given.start_time,
      "Pass a valid Date, or a Timestamp message.",
    );
  }
  return findings.length > 0 || !payload ? findings : { urn, type, payload, labels, startTime };
}
