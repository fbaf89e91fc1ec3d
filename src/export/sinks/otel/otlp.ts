// Sends rows with OpenTelemetry's own OTLP exporter, an optional peer that is loaded on first use.
import type * as Resources from "@opentelemetry/resources";
import type { ResourceMetrics } from "@opentelemetry/sdk-metrics";
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import * as http from "node:http";
import * as https from "node:https";
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import { resolve } from "node:path";
import { unescape } from "node:querystring";
import { warningFinding } from "../../../diagnostics/finding.js";
import { messageOf } from "../../../diagnostics/wording.js";
import { errorCode, FileError } from "../../../io/files.js";
import type { Header } from "../../../monitoring-info/check-header.js";
import { state } from "../../../record/state.js";
import type { Metric } from "../../../record/store.js";
import type { Row } from "../../../run/query.js";
import type { LabelValues } from "../../../spec/metric-spec.js";
import { emitWarning } from "../../../spec/process-warning.js";
import { superviseSocket, type Sink } from "../sink.js";
import { sendChecked, type Serializers } from "./otlp-reply.js";
import { BeamMetricProducer } from "./producer.js";

const EXPORTER = "@opentelemetry/exporter-metrics-otlp-proto";

/**
 * The exporter retries on timers that keep the process alive, unless its timeout is shorter than
 * its first backoff of at least 800 ms. The caller decides on retries, and a send's signal is its deadline.
 */
const NO_RETRY_TIMEOUT_MS = 750;

type ExporterClass = new (config: {
  url: string;
  timeoutMillis: number;
  httpAgentOptions: () => http.Agent;
}) => {
  export(metrics: ResourceMetrics, done: (result: { code: number; error?: Error }) => void): void;
};

interface OtlpLibrary {
  Exporter: ExporterClass;
  serializers: Serializers;
  resources: typeof Resources;
}

/** Each package is resolved from the one that depends on it, so a user installs only the exporter. */
function loadFrom(file: string): OtlpLibrary {
  const transformer = "@opentelemetry/otlp-transformer";
  const fromFile = createRequire(file);
  const Exporter = fromFile(EXPORTER).OTLPMetricExporter;
  const fromExporter = createRequire(fromFile.resolve(EXPORTER));
  const resources = createRequire(fromExporter.resolve(transformer))("@opentelemetry/resources");
  return { Exporter, serializers: fromExporter(transformer), resources };
}

/** Looks beside this package first, then from the program, for when this package is only linked. */
export function loadOtlpExporter(): OtlpLibrary {
  for (const from of [import.meta.url, resolve(process.argv[1] ?? "_"), resolve("_")]) {
    try {
      return loadFrom(from);
    } catch (error) {
      const [cause = ""] = messageOf(error).split("\n");
      if (errorCode(error) === "MODULE_NOT_FOUND" && cause.includes(`'${EXPORTER}'`)) continue;
      throw new Error(
        `The package ${EXPORTER} does not load: ${cause}. Run: npm install ${EXPORTER} @opentelemetry/api`,
        { cause: error },
      );
    }
  }
  throw new Error(
    `The option metrics_otlp_endpoint needs OpenTelemetry's exporter. Run: npm install ${EXPORTER}`,
  );
}

/** A URL without a path gets OTLP's default path for metrics. */
export function otlpMetricsUrl(endpoint: string): URL {
  const url = new URL(endpoint);
  if (url.pathname === "/") url.pathname = "/v1/metrics";
  return url;
}

/** Reads the file that one of OpenTelemetry's standard variables names. */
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
function tlsOptions(): https.AgentOptions {
  const [ca, cert, key] = ["CERTIFICATE", "CLIENT_CERTIFICATE", "CLIENT_KEY"].map(readSetting);
  return { ...(ca && { ca }), ...(cert && { cert }), ...(key && { key }) };
}

/** An agent for one send, whose connection ends with `signal` and not with the exporter's timeout. */
function agentFor(url: URL, signal: AbortSignal | undefined): http.Agent {
  const agent = url.protocol === "https:" ? new https.Agent(tlsOptions()) : new http.Agent();
  // Node documents this method, but its type declarations for version 20 lack it.
  const connector = agent as unknown as { createConnection(...args: unknown[]): Socket };
  const { createConnection } = connector;
  connector.createConnection = (...args) => {
    const socket = superviseSocket(createConnection.apply(agent, args), signal);
    socket.setTimeout = () => socket;
    signal?.addEventListener("abort", () => socket.destroy(), { once: true });
    return socket;
  };
  return agent;
}

/** The resource that OpenTelemetry's variables describe, as the instance with this id. */
function resourceOf(
  { detectResources, envDetector, resourceFromAttributes }: typeof Resources,
  id: string,
): Resources.Resource {
  const given = detectResources({ detectors: [envDetector] }).attributes;
  // The detector discards a malformed list without an error.
  const listed = (process.env.OTEL_RESOURCE_ATTRIBUTES ?? "")
    .split(",")
    .filter((entry) => entry.trim());
  if (listed.some((entry) => !(unescape(entry.split("=")[0]!.trim()) in given))) {
    const message =
      "The OTLP export ignores OTEL_RESOURCE_ATTRIBUTES, because it is not a list of key=value with at most 255 characters in each key and value. Within them, write a comma as %2C, an equals sign as %3D and a percent sign as %25.";
    emitWarning(warningFinding("push-failed", message));
  }
  const instance = given["service.instance.id"];
  return resourceFromAttributes({
    ...given,
    "service.name": given["service.name"] || "beam-worker",
    // Workers share an environment, and with one id they would overwrite each other's totals.
    "service.instance.id": instance ? `${instance}-${id}` : id,
  });
}

/** The metrics that have a handle in this process. Workers of one program share them, whatever their data. */
function metricsWithHandles(): Header[] {
  const labels = new Map<Metric, LabelValues>();
  for (const series of state.series.values()) labels.set(series.metric, series.labels);
  return [...labels].map(([{ spec }, labels]) => ({ urn: spec.urn, type: spec.type, labels }));
}

/** Each sink is one OTLP instance, whose `service.instance.id` ends with `id`. */
export function otlpSink(url: URL, id: string = randomUUID()): Sink {
  const { Exporter, serializers, resources } = loadOtlpExporter();
  const resource = resourceOf(resources, id);
  let current: readonly Row[] = [];
  const producer = new BeamMetricProducer(() => current);
  producer.declared = metricsWithHandles;
  return {
    // Only the origin, since the rest of a URL may hold a secret.
    name: `The OTLP export to ${url.origin}`,
    async send(rows, signal) {
      current = rows;
      const { resourceMetrics, errors } = await producer.collect();
      current = [];
      if (errors.length > 0) throw errors[0];
      const agent = agentFor(url, signal);
      const exporter = new Exporter({
        url: url.href,
        timeoutMillis: NO_RETRY_TIMEOUT_MS,
        httpAgentOptions: () => agent,
      });
      await sendChecked(
        agent,
        serializers,
        () =>
          new Promise<void>((sent, failed) => {
            signal?.addEventListener("abort", () => failed(signal.reason), { once: true });
            exporter.export({ ...resourceMetrics, resource }, ({ code, error }) =>
              code === 0 ? sent() : failed(error ?? new Error("the exporter gave no cause")),
            );
          }),
      );
    },
  };
}
