export { FileError } from "../io/files.js";
export type { MetricsSource } from "../read/formats/byte-stream.js";
export { readMetrics, streamMetrics, type Format, type ReadOptions } from "../read/formats/read.js";
export type { CollectedRecords, MetricsVisitor } from "../monitoring-info/visitor.js";
export { writeMetrics } from "../read/formats/write.js";
