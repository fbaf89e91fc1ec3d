import type {
  AggregationTemporality,
  DataPointType,
  CollectionResult,
  DataPoint,
  MetricData,
  MetricProducer,
} from "@opentelemetry/sdk-metrics";
import { getOrCreate } from "../../../diagnostics/collections/keys.js";
import type { Header } from "../../../monitoring-info/check-header.js";
import type { Row } from "../../../run/query.js";
import { headerOf } from "../../../run/run.js";
import { declaredSpecs, exampleRow } from "../declared.js";
import { checkExportSize, type BucketCost } from "../export-size.js";
import { PointAttributes } from "./attributes.js";
import { instrumentName, OtelNamer } from "./names.js";
import {
  groupSamples,
  toSamples,
  type Sample,
  type SampleMetric,
  type SampleOptions,
} from "../samples.js";
import { readRows, type RowSource } from "../sink.js";
import { toUcum } from "./ucum.js";

type HrTime = DataPoint<unknown>["endTime"];

/** `ValueType` of `@opentelemetry/api`, which is not worth a second peer. */
const INT = 0;
const DOUBLE = 1;

/** The compiler checks these values. Importing them would make every worker need the SDK. */
const CUMULATIVE: AggregationTemporality.CUMULATIVE = 1;
const HISTOGRAM: DataPointType.HISTOGRAM = 0;
const GAUGE: DataPointType.GAUGE = 2;
const SUM: DataPointType.SUM = 3;

const BUCKET_COST: BucketCost = { format: "OpenTelemetry", bytes: 40, labelCopies: 0 };

/** A reader puts its own resource on all that it exports, and ignores a producer's. */
const NO_RESOURCE: CollectionResult["resourceMetrics"]["resource"] = {
  attributes: {},
  merge: (other) => other ?? NO_RESOURCE,
  getRawAttributes: () => [],
};

function toHrTime(ms: number): HrTime {
  return [Math.floor(ms / 1000), (ms % 1000) * 1e6];
}

/** This producer lets any OpenTelemetry exporter carry Beam's metrics. Pass it in a reader's `metricProducers`. */
export class BeamMetricProducer implements MetricProducer {
  private readonly names = new OtelNamer();
  private readonly attributes = new Map<string, PointAttributes>();
  private readonly createdMs = Date.now();

  /** @internal Gives the metrics that are named before any other. */
  declared = (rows: readonly Row[]): Header[] =>
    declaredSpecs(rows, this.options.specs).map(headerOf);

  constructor(
    private readonly source: RowSource,
    private readonly options: SampleOptions = {},
  ) {}

  /** Reads and converts the source's rows. If that fails, the result holds the error, so the reader still exports its other metrics. */
  async collect(): Promise<CollectionResult> {
    try {
      const metrics = this.convert(await readRows(this.source));
      const scopeMetrics = metrics.length > 0 ? [{ scope: { name: "beam-metrics" }, metrics }] : [];
      return { resourceMetrics: { resource: NO_RESOURCE, scopeMetrics }, errors: [] };
    } catch (error) {
      return { resourceMetrics: { resource: NO_RESOURCE, scopeMetrics: [] }, errors: [error] };
    }
  }

  private convert(rows: readonly Row[]): MetricData[] {
    checkExportSize(rows, BUCKET_COST);
    const metricsOf = (some: readonly Row[]): [SampleMetric, Sample[]][] => [
      ...groupSamples(toSamples(some, this.options), (sample) => sample.metric),
    ];
    const metrics = metricsOf(rows);
    this.names.settle(metricsOf(this.declared(rows).map(exampleRow)));
    this.names.settle(metrics);
    const endMs = Date.now();
    return metrics.flatMap(([{ id }, samples]) => {
      const attributes = getOrCreate(this.attributes, id, () => new PointAttributes()).of(samples);
      return [...groupSamples(samples, (sample) => sample.part)].map(([part, members]) =>
        this.instrument(instrumentName(this.names.get(id)!, part), members, attributes, endMs),
      );
    });
  }

  private instrument(
    name: string,
    samples: Sample[],
    attributesBySample: ReadonlyMap<Sample, Record<string, string>>,
    endMs: number,
  ): MetricData {
    const { metric, kind, unit } = samples[0]!;
    const point = <T>(sample: Sample, value: T): DataPoint<T> => {
      const attributes = attributesBySample.get(sample)!;
      // A worker's clock may be ahead of this one, and OpenTelemetry's times are unsigned.
      const startMs = Math.max(0, Math.min(sample.startTime?.getTime() ?? this.createdMs, endMs));
      return { startTime: toHrTime(startMs), endTime: toHrTime(endMs), attributes, value };
    };
    const exact = samples.every(
      ({ value }) => typeof value === "bigint" && Number.isSafeInteger(Number(value)),
    );
    const common = {
      descriptor: {
        name,
        description: metric.help,
        unit: unit ? toUcum(unit) : "",
        valueType: exact ? INT : DOUBLE,
      },
      aggregationTemporality: CUMULATIVE,
    };
    if (kind === "histogram") {
      const histograms = samples.filter((sample) => sample.kind === "histogram");
      // Beside points that have a sum, one without would make a mean over all of them too low.
      const unknown = histograms.some(({ value }) => value.sum !== undefined) ? NaN : undefined;
      const dataPoints = histograms.map((sample) => {
        const { bounds, counts, count, sum = unknown } = sample.value;
        return point(sample, {
          buckets: { boundaries: [...bounds], counts: counts.map(Number) },
          count: Number(count),
          ...(sum !== undefined && { sum }),
        });
      });
      return { ...common, dataPointType: HISTOGRAM, dataPoints };
    }
    const dataPoints = samples.map((sample) => point(sample, Number(sample.value)));
    return kind === "sum"
      ? { ...common, dataPointType: SUM, isMonotonic: false, dataPoints }
      : { ...common, dataPointType: GAUGE, dataPoints };
  }
}
