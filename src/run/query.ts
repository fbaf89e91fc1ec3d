import { getOrCreate, isRecord } from "../diagnostics/collections/keys.js";
import type { Finding } from "../diagnostics/finding.js";
import { suggest } from "../diagnostics/nearest.js";
import { describeValue, quote } from "../diagnostics/wording.js";
import type { TypeParameters } from "../metric-types/metric-type.js";
import type { MetricValue } from "../metric-types/type-table.js";
import { isSpec } from "../monitoring-info/create.js";
import {
  fixedLabels,
  isUserUrn,
  NAME_LABELS,
  type LabelValues,
  type MetricSpec,
} from "../spec/metric-spec.js";
import { mergeValues } from "./merging/merge-values.js";
import { leaderOf, sortKey, sortSeries, spellingsOf, type Series } from "./series.js";

/** The names that users gave, by the ids in the labels PTRANSFORM and PCOLLECTION. */
export interface PipelineNames {
  transforms?: LabelValues | undefined;
  pcollections?: LabelValues | undefined;
}

/** A spec, a handle, or an entry of `Metrics.all`. */
export type MetricReference<Spec extends MetricSpec> =
  Spec | { readonly spec: Spec; readonly labels?: LabelValues };

/** A handle or an entry, as far as results need to know it. */
export interface HandleLike {
  readonly spec: MetricSpec;
  readonly labels?: LabelValues;
  readonly parameters?: TypeParameters | undefined;
}

export function asHandle(metric: MetricSpec | HandleLike): HandleLike {
  if (isSpec(metric)) return { spec: metric };
  if (isSpec(metric?.spec)) return metric;
  throw new TypeError(
    `A metric is a handle, an entry of Metrics.all or a spec, got ${describeValue(metric)}. To look a metric up by name, use query({ name }).`,
  );
}

/** The labels that select a handle's series, with further ones. They have to say which metric it is. */
export function labelsOf({ spec, labels: bound }: HandleLike, further?: LabelValues): LabelValues {
  const labels = { ...fixedLabels(spec), ...bound, ...further };
  if (!isUserUrn(spec.urn) || NAME_LABELS.every((key) => labels[key] !== undefined)) return labels;
  throw new TypeError(
    `${spec.name} is the spec of every user metric of its type. Pass a handle, or the labels NAMESPACE and NAME.`,
  );
}

/** Selects rows. A row must meet every condition that is given. */
export interface Query {
  /** A spec, or a handle with the labels that it was given. */
  metric?: MetricReference<MetricSpec> | undefined;
  /** A run of whole `/`-separated segments, anywhere in a transform's name or id. */
  step?: string | undefined;
  namespace?: string | undefined;
  name?: string | undefined;
  urn?: string | undefined;
  labels?: LabelValues | undefined;
  /**
   * Keeps only these labels, and merges the rows that are then alike. NAMESPACE and NAME say
   * which metric it is, and are always kept; so `[]` gives one row for each metric.
   */
  groupBy?: readonly string[] | undefined;
}

/** One metric's totals. A side that was never reported is `undefined`. */
export interface Row<Type extends string = string> {
  urn: string;
  type: Type;
  labels: Record<string, string>;
  attempted: MetricValue<Type> | undefined;
  committed: MetricValue<Type> | undefined;
  /** The transform's name, if it is known and is not just its id. */
  step?: string;
  /** The PCollection's name, likewise. */
  pcollection?: string;
  /** The earliest `start_time` that was reported, if any was. */
  startTime?: Date;
}

/** Where a row was measured, by name if that is known: its transform, or else its PCollection. */
export function placeOf({
  step,
  pcollection,
  labels,
}: Pick<Row, "step" | "pcollection" | "labels">): string | undefined {
  return step ?? labels.PTRANSFORM ?? pcollection ?? labels.PCOLLECTION;
}

/** The labels whose values are ids in the pipeline. */
export const PLACE_LABELS: readonly string[] = ["PTRANSFORM", "PCOLLECTION"];

/** SDKs wrap a function's name, as in `map(Parse)`, so a segment also matches by the inner name. */
function pathsOf(step: string): string[] {
  const unwrapped = step.split("/").map((segment) => /^\w+\((.+)\)$/.exec(segment)?.[1] ?? segment);
  return [step, unwrapped.join("/")];
}

export function stepMatches(step: string, filter: string): boolean {
  return pathsOf(step).some((path) => `/${path}/`.includes(`/${filter}/`));
}

/** The usual filters that match a step: its whole name, and each segment. */
export function stepParts(step: string): string[] {
  return pathsOf(step).flatMap((path) => [path, ...path.split("/")]);
}

function matches(series: Series, query: Query): boolean {
  const { urn, labels } = series;
  const { step, namespace, name } = query;
  const spellings = (key: string): string[] => spellingsOf(series, key);
  return (
    (query.urn === undefined || urn === query.urn) &&
    (namespace === undefined || labels.NAMESPACE === namespace) &&
    (name === undefined || labels.NAME === name) &&
    (step === undefined || spellings("PTRANSFORM").some((one) => stepMatches(one, step))) &&
    Object.entries(query.labels ?? {}).every(([key, value]) => spellings(key).includes(`${value}`))
  );
}

function seriesOf(all: readonly Series[], metric: MetricSpec | HandleLike, query: Query): Series[] {
  const handle = asHandle(metric);
  const { urn, type } = handle.spec;
  const labels = {
    ...labelsOf(handle, query.labels),
    ...fixedLabels(handle.spec),
    ...handle.labels,
  };
  return all.filter((series) => series.type === type && matches(series, { urn, labels }));
}

const QUERY_KEYS = ["metric", "step", "namespace", "name", "urn", "labels", "groupBy"];

/** A condition that is misspelt would otherwise match everything. */
function checkQuery(query: unknown): void {
  if (!isRecord(query))
    throw new TypeError(
      `A query is an object such as { name: "rows" }, got ${describeValue(query)}.`,
    );
  const unknown = Object.keys(query).find((key) => !QUERY_KEYS.includes(key));
  if (unknown !== undefined)
    throw new TypeError(
      `${quote(unknown)} is not a key of a query. ${suggest(unknown, QUERY_KEYS)}`,
    );
}

/** One series for each group, with only the labels that are kept. */
function grouped(all: readonly Series[], kept: readonly string[]): Series[] {
  const groups = new Map<string, { labels: LabelValues; members: Series[] }>();
  for (const series of all) {
    const entries = Object.entries(series.labels).filter(([key]) => kept.includes(key));
    const labels = Object.fromEntries(entries);
    const key = sortKey({ ...series, labels });
    getOrCreate(groups, key, () => ({ labels, members: [] })).members.push(series);
  }
  return Array.from(groups.values(), ({ labels, members }) => {
    const leader = leaderOf(members)!;
    return {
      ...leader,
      labels,
      attempted: members.flatMap(({ attempted }) => attempted),
      committed: members.flatMap(({ committed }) => committed),
      step: labels.PTRANSFORM && leader.step,
      pcollection: labels.PCOLLECTION && leader.pcollection,
      startTime: members.flatMap(({ startTime }) => startTime ?? []).sort((a, b) => +a - +b)[0],
    };
  });
}

function toRow(series: Series, report?: (finding: Finding) => void): Row {
  const { urn, type, labels, step, pcollection, startTime } = series;
  const row: Row = {
    urn,
    type,
    labels: { ...labels },
    attempted: mergeValues(series, series.attempted, report),
    committed: mergeValues(series, series.committed, report),
  };
  if (step) row.step = step;
  if (pcollection) row.pcollection = pcollection;
  if (startTime) row.startTime = new Date(startTime);
  return row;
}

/** `report` takes what goes wrong in merging a group. */
export function queryRows(
  all: readonly Series[],
  query: Query,
  report?: (finding: Finding) => void,
): Row[] {
  checkQuery(query);
  if (Object.values(query).every((part) => part === undefined)) return all.map((one) => toRow(one));
  const found = (query.metric === undefined ? all : seriesOf(all, query.metric, query)).filter(
    (series) => matches(series, query),
  );
  const { groupBy } = query;
  const groups = groupBy ? grouped(found, [...NAME_LABELS, ...groupBy]) : found;
  return sortSeries(groups).map((one) => toRow(one, report));
}
