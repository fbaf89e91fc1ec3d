// The options of workers to which Beam gives none.
import { shared } from "../../diagnostics/builds.js";
import { isRecord } from "../../diagnostics/collections/keys.js";
import { describeValue, quote } from "../../diagnostics/wording.js";
import { parseMetricsOptions, sinksFor, type MetricsOptions } from "../../export/sinks/options.js";

const configured = shared<{ options?: MetricsOptions }>("worker-options", () => ({}));

export function configuredOptions(): MetricsOptions | undefined {
  return configured.options;
}

/**
 * Sets the pipeline options for a worker pool of your own, to which Beam gives none:
 * `metrics_otlp_endpoint`, `metrics_push_period`, `metrics_encoding` and `experiments`, in snake or
 * camel case. Call it before the pool starts. A worker that has its job's options uses those.
 */
export function configureWorkers(given: Readonly<Record<string, unknown>>): void {
  if (!isRecord(given))
    throw new TypeError(`configureWorkers takes an object, got ${describeValue(given)}.`);
  const { options, rest } = parseMetricsOptions(given);
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined || sinksFor(options).length > 0) {
    throw new TypeError(
      `configureWorkers takes metrics_otlp_endpoint, metrics_push_period, metrics_encoding and experiments, got ${unknown === undefined ? "an option for the launcher's HTTP or Graphite sink" : quote(unknown)}.`,
    );
  }
  configured.options = options;
}
