// Specs and constants
export { Labels, registry, Specs, Urns } from "./spec/beam.generated.js";
export { createRegistry } from "./spec/create-registry.js";
export type { IgnorePattern, LabelSpec, LabelValues, MetricSpec } from "./spec/metric-spec.js";
export type { SpecRegistry } from "./spec/registry.js";

// Types and values
export type { TrieValue } from "./metric-types/trie/bounded-trie.js";
export type { Buckets } from "./metric-types/histogram/buckets.js";
export type { DistributionValue } from "./metric-types/types/distribution.js";
export {
  percentile,
  type ExplicitHistogramValue,
  type HistogramValue,
} from "./metric-types/histogram/percentile.js";
export type { GaugeValue } from "./metric-types/types/latest.js";
export type { TableValue } from "./metric-types/types/monitoring-table.js";
export type { OpaqueValue } from "./metric-types/types/opaque.js";
export { Types, type MetricInput, type MetricValue } from "./metric-types/type-table.js";

// Create and validate
export { MonitoringInfoBuilder } from "./monitoring-info/builder.js";
export { createMonitoringInfo, type CreateOptions } from "./monitoring-info/create.js";
export type { JobInfo } from "./monitoring-info/job.js";
export type { MonitoringInfoLike } from "./monitoring-info/message.js";
export { MetricResults, type Side } from "./monitoring-info/metric-results.js";
export { MonitoringInfo, MonitoringInfoError } from "./monitoring-info/monitoring-info.js";
export { validateMonitoringInfo, type ValidateOptions } from "./monitoring-info/validate.js";
export { decodeValue } from "./monitoring-info/value.js";

// Record
export { Bundle, type BundleOptions } from "./record/bundle.js";
export { onFinding } from "./record/findings.js";
export type { Handle } from "./record/handles/handle.js";
export type {
  Collection,
  Counter,
  Distribution,
  Gauge,
  HandleFor,
  Histogram,
  Ranking,
} from "./record/handles/handle-kinds.js";
export type { OutputMeter } from "./record/harness.js";
export { Lineage, type LineageOptions } from "./record/handles/lineage.js";
export type { MetricEntries, MetricFamily } from "./record/handles/family.js";
export { Metrics } from "./record/handles/metrics.js";
export { ProcessMetrics } from "./record/reporting/process-metrics.js";
export { ServiceCall } from "./record/handles/service-call.js";
export { ShortIds } from "./record/reporting/short-ids.js";
export type { Phase } from "./record/stopwatch.js";

// Merge and query
export { Aggregator, type AggregatorOptions } from "./run/aggregator.js";
export type { Connection } from "./run/merging/connection.js";
export type { ReportOptions } from "./run/merging/intake.js";
export type { PipelineNames, Query, Row } from "./run/query.js";
export { hasType, type ValueOptions } from "./run/totals/typed-value.js";

// Findings and limits
export { setLimits, type Limits } from "./diagnostics/limits.js";
export type { FindingCode } from "./diagnostics/codes.js";
export { formatFinding, type Finding } from "./diagnostics/finding.js";
