// Rows as flat samples, so that a sink needs to know no URN and no type.
import { getOrCreate, setOwn } from "../../diagnostics/collections/keys.js";
import { describeValue } from "../../diagnostics/wording.js";
import type { FlatPart, FlatValue, MetricType } from "../../metric-types/metric-type.js";
import { typeOrOpaque } from "../../metric-types/type-table.js";
import type { Header } from "../../monitoring-info/check-header.js";
import { readTemplated } from "../../monitoring-info/templated-name.js";
import { runOfRows } from "../../run/aggregator.js";
import type { Row } from "../../run/query.js";
import { sidesAmong, valueOn } from "../../run/sides.js";
import { registry } from "../../spec/beam.generated.js";
import { metricName, type LabelValues } from "../../spec/metric-spec.js";
import { warnOnce } from "../../spec/process-warning.js";
import { exportedName, type SpecRegistry } from "../../spec/registry.js";
import { restoresNames } from "../../spec/template-index.js";
import { STATUS_SPECS } from "./status.js";

/** This describes the metric that a sample belongs to, whatever its step and labels. */
export interface SampleMetric {
  /** The id differs between any two metrics, even if their names look alike. */
  readonly id: string;
  /** The name is `[namespace, name]` for a user metric. Any other has the words of its URN, as in `["element_count"]` or `["acme", "rows"]`. */
  readonly name: readonly string[];
  readonly help: string;
}

/** A sample is one plain number or one histogram, with its metric and labels. */
export type Sample = FlatValue & {
  readonly metric: SampleMetric;
  /** The part tells apart the samples of one value, such as `count` and `max`. */
  readonly part: string | undefined;
  readonly step: string | undefined;
  readonly pcollection: string | undefined;
  /** These are the labels other than the metric's name, the step and the PCollection. */
  readonly labels: LabelValues;
  readonly unit: string | undefined;
  /** For a gauge, this is the time at which it was set. */
  readonly timestampMs: number | undefined;
  /** This is the time at which counting began, if the metric reports it. */
  readonly startTime?: Date;
};

/** These options choose the values that an export takes from rows, and the specs that describe them. */
export interface SampleOptions {
  /**
   * This chooses the totals to export, and is `committed` by default. The other side is used only if
   * no row has this one, which is decided separately for each process-wide metric. Otherwise, a row
   * that lacks this side is exported as 0 if it is a counter, and is left out if it is not.
   */
  side?: "attempted" | "committed" | undefined;
  /** These specs supply descriptions, units and name templates. By default, only Beam's are used. */
  specs?: SpecRegistry | undefined;
}

export function sampleMetricOf(
  { urn, type, labels }: Header,
  specs: SpecRegistry = registry,
): SampleMetric {
  const { NAMESPACE, NAME } = labels;
  const spec = specs.find({ urn, labels }) ?? STATUS_SPECS.get(urn);
  const description = spec?.annotations.description?.trim();
  const title = metricName(urn, labels);
  return {
    id: JSON.stringify(NAME ? [urn, type, NAMESPACE, NAME] : [urn, type]),
    name: NAME ? [...(NAMESPACE ? [NAMESPACE] : []), NAME] : exportedName(urn),
    help: NAME && description ? `${title}: ${description}` : description || title,
  };
}

function otherLabels(labels: LabelValues, extra: FlatPart["labels"]): LabelValues {
  const rest: Record<string, string> = {};
  for (const key in labels) {
    const held =
      key === "PTRANSFORM" ||
      key === "PCOLLECTION" ||
      ((key === "NAME" || key === "NAMESPACE") && labels.NAME);
    if (!held && Object.hasOwn(labels, key)) setOwn(rest, key, labels[key]!);
  }
  if (!extra) return rest;
  for (const key in extra) {
    let free = key;
    while (Object.hasOwn(rest, free)) free += "_";
    rest[free] = extra[key]!;
  }
  return rest;
}

export function checkRows(rows: readonly Row[]): void {
  if (!Array.isArray(rows))
    throw new TypeError(`Expected rows, got ${describeValue(rows)}. Pass what query() gives.`);
}

/** Where two ids have one name, their rows use both name and id, so that they stay two series. */
export function withDistinctNames(rows: readonly Row[]): readonly Row[] {
  let distinct: readonly Row[] = rows;
  for (const [field, label] of [
    ["step", "PTRANSFORM"],
    ["pcollection", "PCOLLECTION"],
  ] as const) {
    if (!distinct.some((row) => row[field])) continue;
    const ids = new Map<string | undefined, Set<string | undefined>>();
    for (const row of distinct)
      getOrCreate(ids, row[field] ?? row.labels[label], () => new Set()).add(row.labels[label]);
    distinct = distinct.map((row) =>
      row[field] && ids.get(row[field])!.size > 1
        ? { ...row, [field]: `${row[field]} (${row.labels[label]})` }
        : row,
    );
  }
  return distinct;
}

/** The parts that these samples have, and those that an empty distribution will have later. */
export function partsOf(samples: readonly Pick<FlatPart, "part">[]): string[] {
  const parts = new Set<string>();
  for (const { part } of samples) if (part) parts.add(part);
  return [...parts, ...(parts.has("sum") ? ["min", "max"] : [])];
}

/** What was looked up for a row, and holds for every other row of its metric. */
interface Described {
  readonly row: Row;
  readonly metric: SampleMetric;
  readonly metricType: MetricType;
  readonly units: string | undefined;
}

/** Rows that were added up without the specs may have names that those turn into labels. */
export function restoredRows(rows: readonly Row[], specs: SpecRegistry): readonly Row[] {
  const isRenamed = (row: Row): boolean => readTemplated(row, specs, () => {}) !== undefined;
  if (!restoresNames(specs) || !rows.some(isRenamed)) return rows;
  const run = runOfRows(rows, specs);
  for (const finding of run.findings) if (finding.code === "ambiguous-name") warnOnce(finding);
  return run.query();
}

/** Converts rows of every type to samples. A row of an unknown type gives no sample. */
export function toSamples(rows: readonly Row[], options: SampleOptions = {}): Sample[] {
  const { side = "committed", specs = registry } = options;
  const samples: Sample[] = [];
  // By name first: rows of one metric are many, and building an id for each would cost the most.
  const known = new Map<string | undefined, Described>();
  const byId = new Map<string, SampleMetric>();
  let last: Described | undefined;
  checkRows(rows);
  const distinct = withDistinctNames(restoredRows(rows, specs));
  const sideOf = sidesAmong(distinct, side, specs);
  for (const row of distinct) {
    const { urn, type, labels } = row;
    const value = valueOn(row, sideOf(row));
    if (value === undefined) continue;
    if (last?.row.labels.NAME !== labels.NAME) last = known.get(labels.NAME);
    if (
      last?.row.urn !== urn ||
      last.row.type !== type ||
      last.row.labels.NAMESPACE !== labels.NAMESPACE
    ) {
      const metric = sampleMetricOf(row, specs);
      last = {
        row,
        metric: getOrCreate(byId, metric.id, () => metric),
        metricType: typeOrOpaque(type),
        units: specs.find(row)?.annotations.units,
      };
      known.set(labels.NAME, last);
    }
    for (const flat of last.metricType.flatten(value)) {
      // `kind` and `value` come from one part, so they still belong together.
      const sample = {
        metric: last.metric,
        part: flat.part,
        kind: flat.kind,
        value: flat.value,
        step: row.step ?? labels.PTRANSFORM,
        pcollection: row.pcollection ?? labels.PCOLLECTION,
        labels: otherLabels(labels, flat.labels),
        unit: flat.unitless ? undefined : last.units,
        timestampMs: flat.timestampMs,
      } as Sample;
      samples.push(row.startTime ? Object.assign(sample, { startTime: row.startTime }) : sample);
    }
  }
  return samples;
}

/** Groups in order of first appearance. */
export function groupSamples<Key>(
  samples: readonly Sample[],
  keyOf: (sample: Sample) => Key,
): Map<Key, Sample[]> {
  const groups = new Map<Key, Sample[]>();
  let lastKey: Key | undefined;
  let group: Sample[] | undefined;
  for (const sample of samples) {
    const key = keyOf(sample);
    if (!group || key !== lastKey) group = getOrCreate(groups, key, () => []);
    lastKey = key;
    group.push(sample);
  }
  return groups;
}

export type NumberSample = Sample & { kind: "sum" | "gauge" };

/** Each bound is the double just under Beam's, which fewer digits round back to. Close bounds need more. */
function boundNames(bounds: readonly number[]): number[] {
  for (let digits = 15; ; digits++) {
    const names = bounds.map((bound) =>
      Math.abs(bound) < 1e-300 && digits === 15 ? 0 : Number(bound.toPrecision(digits)),
    );
    if (digits === 17 || new Set(names).size === names.length) return names;
  }
}

/** For a system that has no histograms: the count, a known sum, and each bucket by its upper bound. */
export function toNumberSamples(sample: Sample): NumberSample[] {
  if (sample.kind !== "histogram") return [sample];
  const { bounds, counts, count, sum, explicit } = sample.value;
  const part = (name: string, value: bigint | number): NumberSample => ({
    ...sample,
    kind: "sum",
    part: name,
    value,
  });
  const totals = [part("count", count), ...(sum === undefined ? [] : [part("sum", sum)])];
  if (explicit) {
    const nameOf = (index: number): string =>
      index < bounds.length ? `up_to_${bounds[index]}` : `above_${bounds.at(-1)}`;
    return [...totals, ...counts.map((value, index) => part(nameOf(index), value))];
  }
  const buckets = boundNames(bounds).map((name, index) => part(`below_${name}`, counts[index]!));
  // An empty first bucket is left out, since outliers of an unknown side may belong there.
  return [...totals, ...buckets.slice(counts[0] ? 0 : 1), part("outliers", counts.at(-1)!)];
}
