export {
  formatMetrics,
  type FormatOptions,
  type MetricsFormat,
} from "../export/report/format-metrics.js";
