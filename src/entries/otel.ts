export { BeamMetricProducer } from "../export/sinks/otel/producer.js";
