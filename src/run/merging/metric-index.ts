// Finds series by metric and by label, so that a question costs what its answer does.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { looksEncoded } from "../../monitoring-info/portable/name.js";
import { metricKey } from "../../spec/metric-spec.js";
import type { SeriesTotals } from "./series-totals.js";

export type SeriesByValue = ReadonlyMap<string, readonly SeriesTotals[]>;

const NO_VALUES: SeriesByValue = new Map();

/** The series of one metric. */
export class MetricSeries {
  readonly all: SeriesTotals[] = [];
  private readonly byLabel = new Map<string, Map<string, SeriesTotals[]>>();
  private indexed = 0;

  /** The keys of all labels that any series has. */
  keys(): string[] {
    return [...this.update().keys()];
  }

  /** The series that have a label, by its value. */
  by(key: string): SeriesByValue {
    return this.update().get(key) ?? NO_VALUES;
  }

  private update(): ReadonlyMap<string, SeriesByValue> {
    for (; this.indexed < this.all.length; this.indexed++) {
      const series = this.all[this.indexed]!;
      for (const key of Object.keys(series.labels)) {
        const byValue = getOrCreate(this.byLabel, key, () => new Map());
        getOrCreate(byValue, series.labels[key]!, () => []).push(series);
      }
    }
    return this.byLabel;
  }
}

/** Follows a list of series that only grows. Nothing is indexed before it is asked for. */
export class MetricIndex {
  /** The metrics so far whose names look like those of the portable encoding. */
  readonly encoded: MetricSeries[] = [];
  private readonly byMetric = new Map<string, MetricSeries>();
  private indexed = 0;

  constructor(readonly all: readonly SeriesTotals[]) {}

  /** By `metricKey`. */
  metrics(): ReadonlyMap<string, MetricSeries> {
    for (; this.indexed < this.all.length; this.indexed++) {
      const series = this.all[this.indexed]!;
      const metric = getOrCreate(this.byMetric, metricKey(series), () => new MetricSeries());
      if (metric.all.push(series) === 1 && looksEncoded(series)) this.encoded.push(metric);
    }
    return this.byMetric;
  }
}
