import { install } from "../apache-beam/install.js";

export { mapAsync, type AsyncMap, type MapAsyncOptions } from "../apache-beam/map-async.js";
export { metricsOf } from "../apache-beam/results.js";
export { runPipeline, type RunPipelineOptions } from "../apache-beam/run-pipeline.js";
export { configureWorkers } from "../apache-beam/worker/options.js";
export { workerMetrics, type WorkerMetrics } from "../apache-beam/worker/totals.js";

install();
