export { graphiteSink, type GraphiteOptions } from "../export/sinks/graphite.js";
export { httpSink } from "../export/sinks/http.js";
export {
  parseMetricsOptions,
  sinksFor,
  toBeamOptions,
  type MetricsOptions,
} from "../export/sinks/options.js";
export { prometheusHandler } from "../export/sinks/prometheus-handler.js";
export { toPrometheus } from "../export/sinks/prometheus.js";
export { Pusher, type PusherOptions } from "../export/sinks/pusher.js";
export {
  toSamples,
  type Sample,
  type SampleMetric,
  type SampleOptions,
} from "../export/sinks/samples.js";
export type { RowSource, Sink } from "../export/sinks/sink.js";
