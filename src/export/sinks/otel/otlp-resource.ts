// The resource of an OTLP export, from OpenTelemetry's environment variables.
import { randomUUID } from "node:crypto";
import type { ResourceMetrics } from "@opentelemetry/sdk-metrics";
import { warningFinding } from "../../../diagnostics/finding.js";
import { emitWarning } from "../../../spec/process-warning.js";

function parseEntry(entry: string): [string, string] | undefined {
  const equals = entry.indexOf("=");
  if (equals < 1) return undefined;
  try {
    return [
      decodeURIComponent(entry.slice(0, equals).trim()),
      decodeURIComponent(entry.slice(equals + 1).trim()),
    ];
  } catch {
    return undefined;
  }
}

/** As OpenTelemetry specifies, one malformed entry discards the whole list. */
function parseAttributes(text: string): Record<string, string> {
  const entries = text
    .split(",")
    .map((entry) => entry.trim())
    .filter(Boolean)
    .map(parseEntry);
  if (entries.every((entry) => entry !== undefined)) return Object.fromEntries(entries);
  const message = `The OTLP export ignores OTEL_RESOURCE_ATTRIBUTES, because entry ${entries.indexOf(undefined) + 1} is not a percent-encoded key=value. Write a comma in a value as %2C, and a percent sign as %25.`;
  emitWarning(warningFinding("push-failed", message));
  return {};
}

/** Each call gives a new instance. */
export function otlpResource(): ResourceMetrics["resource"] {
  const given = parseAttributes(process.env.OTEL_RESOURCE_ATTRIBUTES ?? "");
  const instance = given["service.instance.id"];
  const attributes = {
    ...given,
    "service.name": process.env.OTEL_SERVICE_NAME || given["service.name"] || "beam-worker",
    // Workers share an environment, and with one id they would overwrite each other's totals.
    "service.instance.id": instance ? `${instance}-${randomUUID()}` : randomUUID(),
  };
  const resource: ResourceMetrics["resource"] = {
    attributes,
    merge: () => resource,
    getRawAttributes: () => Object.entries(attributes),
  };
  return resource;
}
