// The TLS settings that OpenTelemetry's standard variables give an exporter.
import { readFileSync } from "node:fs";
import type { AgentOptions } from "node:https";
import { FileError } from "../../../io/files.js";

function readSetting(setting: string): Buffer | undefined {
  const names = [`OTEL_EXPORTER_OTLP_METRICS_${setting}`, `OTEL_EXPORTER_OTLP_${setting}`];
  const name = names.find((one) => process.env[one]?.trim());
  if (!name) return undefined;
  const path = process.env[name]!.trim();
  try {
    return readFileSync(path);
  } catch (error) {
    throw new FileError("read", `${path}, which ${name} names`, error);
  }
}

/** The files are read for each connection, so a renewed certificate needs no restart. */
export function otlpTlsOptions(): AgentOptions {
  const [ca, cert, key] = ["CERTIFICATE", "CLIENT_CERTIFICATE", "CLIENT_KEY"].map(readSetting);
  return { ...(ca && { ca }), ...(cert && { cert }), ...(key && { key }) };
}
