// Sends rows with OpenTelemetry's own OTLP exporter, an optional peer that is loaded on first use.
import type { ResourceMetrics } from "@opentelemetry/sdk-metrics";
import * as http from "node:http";
import * as https from "node:https";
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import { resolve } from "node:path";
import { messageOf } from "../../../diagnostics/wording.js";
import { errorCode } from "../../../io/files.js";
import type { Row } from "../../../run/query.js";
import type { Sink } from "../sink.js";
import { superviseSocket } from "../sink.js";
import { sendChecked } from "./otlp-reply.js";
import { otlpResource } from "./otlp-resource.js";
import { otlpTlsOptions } from "./otlp-tls.js";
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

/** Looks beside this package first, then from the program, for when this package is only linked. */
export function loadOtlpExporter(): ExporterClass {
  for (const from of [import.meta.url, resolve(process.argv[1] ?? "_"), resolve("_")]) {
    try {
      return createRequire(from)(EXPORTER).OTLPMetricExporter;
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

/** An agent for one send, whose connection ends with `signal` and not with the exporter's timeout. */
function agentFor(url: URL, signal: AbortSignal | undefined): http.Agent {
  const agent = url.protocol === "https:" ? new https.Agent(otlpTlsOptions()) : new http.Agent();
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

/** Each sink is one OTLP instance, with a random `service.instance.id`. */
export function otlpSink(url: URL): Sink {
  const Exporter = loadOtlpExporter();
  const resource = otlpResource();
  let current: readonly Row[] = [];
  const producer = new BeamMetricProducer(() => current);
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
