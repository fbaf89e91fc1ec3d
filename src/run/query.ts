import { compareText, getOrCreate, getOwn, isRecord } from "../diagnostics/collections/keys.js";
import { suggest } from "../diagnostics/nearest.js";
import { describeValue, quote } from "../diagnostics/wording.js";
import type { MetricValue } from "../metric-types/type-table.js";
import { NAME_LABELS, type LabelValues } from "../spec/metric-spec.js";
import type { RunningValues, SeriesTotals } from "./merging/series-totals.js";

/** The names that users gave, by the ids in the labels PTRANSFORM and PCOLLECTION. */
export interface PipelineNames {
  transforms?: LabelValues | undefined;
  pcollections?: LabelValues | undefined;
}

/** Every condition that is given must hold. */
export interface Query {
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

/** A row before its sides are merged. */
export interface Group {
  labels: Record<string, string>;
  members: SeriesTotals[];
}

function nameOf(id: string | undefined, names: LabelValues | undefined): string | undefined {
  const name = id !== undefined && names ? getOwn(names, id) : undefined;
  return name && name !== id ? name : undefined;
}

/** Prism replaces a combine or a splittable DoFn with stages, whose ids it makes from the original's. */
const PRISM_STAGE = /^e(.+)_(lift|gbk|merge|extract|pwr|splitnsize|processandsplit)$/;

function stepNameOf(id: string | undefined, { transforms }: PipelineNames): string | undefined {
  const name = nameOf(id, transforms);
  if (name || !id || !transforms) return name;
  const [, original, stage] = PRISM_STAGE.exec(id) ?? [];
  const whole = original && getOwn(transforms, original);
  return whole ? `${whole}/${stage}` : undefined;
}

/** The labels whose values are ids in the pipeline. */
export const PLACE_LABELS: readonly string[] = ["PTRANSFORM", "PCOLLECTION"];

/** A label's value, and then the name that it stands for if it is the id of a step or a PCollection. */
export function spellingsOf(key: string, value: string, names: PipelineNames): string[] {
  const name =
    (key === "PTRANSFORM" && stepNameOf(value, names)) ||
    (key === "PCOLLECTION" && nameOf(value, names.pcollections));
  return name ? [value, name] : [value];
}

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

function matches({ urn, labels }: SeriesTotals, query: Query, names: PipelineNames): boolean {
  const { step, namespace, name } = query;
  const spellings = (key: string): string[] => {
    const value = getOwn(labels, key);
    return value === undefined ? [] : spellingsOf(key, value, names);
  };
  return (
    (query.urn === undefined || urn === query.urn) &&
    (namespace === undefined || labels.NAMESPACE === namespace) &&
    (name === undefined || labels.NAME === name) &&
    (step === undefined || spellings("PTRANSFORM").some((one) => stepMatches(one, step))) &&
    Object.entries(query.labels ?? {}).every(([key, value]) => spellings(key).includes(`${value}`))
  );
}

const QUERY_KEYS = ["step", "namespace", "name", "urn", "labels", "groupBy"];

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

function sortKey({ urn, type }: SeriesTotals, labels: readonly [string, string][]): string {
  return JSON.stringify([urn, labels, type]);
}

/** The series that match, grouped, in order of URN, labels and type. */
function selectGroups(all: readonly SeriesTotals[], query: Query, names: PipelineNames): Group[] {
  const kept = query.groupBy && [...NAME_LABELS, ...query.groupBy];
  const groups = new Map<string, Group>();
  for (const series of all) {
    if (!matches(series, query, names)) continue;
    const entries = Object.entries(series.labels).filter(([key]) => kept?.includes(key) ?? true);
    const key = sortKey(series, entries);
    getOrCreate(groups, key, () => ({
      labels: Object.fromEntries(entries),
      members: [],
    })).members.push(series);
  }
  return [...groups].sort(([a], [b]) => compareText(a, b)).map(([, group]) => group);
}

/** Answers queries. It remembers the order of all series, since every scrape asks for them all. */
export class GroupSelector {
  private sorted: SeriesTotals[] = [];

  /** `all` must hold the same series on every call, and any new ones after them. `extra` may vary. */
  forEach(
    all: readonly SeriesTotals[],
    extra: readonly SeriesTotals[],
    query: Query,
    names: PipelineNames,
    visit: (group: Group) => void,
  ): void {
    checkQuery(query);
    const { step, namespace, name, urn, labels, groupBy } = query;
    if ([step, namespace, name, urn, labels, groupBy].some((part) => part !== undefined)) {
      for (const group of selectGroups([...all, ...extra], query, names)) visit(group);
      return;
    }
    if (this.sorted.length < all.length) {
      // Sorting is fastest when most of the input is in order already.
      this.sorted = this.sorted
        .concat(all.slice(this.sorted.length))
        .map((series) => ({ series, key: sortKey(series, Object.entries(series.labels)) }))
        .sort((a, b) => compareText(a.key, b.key))
        .map(({ series }) => series);
    }
    for (const list of [this.sorted, extra])
      for (const series of list) visit({ labels: { ...series.labels }, members: [series] });
  }
}

function valuesOf(
  members: readonly SeriesTotals[],
  side: "attempted" | "committed",
  running: RunningValues,
): unknown[] {
  if (members.length === 1) return members[0]!.values(side, running);
  return members.flatMap((series) => series.values(side, running));
}

/** The series that merges a group. One that knows its `n` is preferred, so that order does not matter. */
export function leaderOf(members: readonly SeriesTotals[]): SeriesTotals | undefined {
  return members.find(({ parameters }) => parameters.n !== undefined) ?? members[0];
}

/** `undefined` if neither side has a value, as when a series' only payload was bad. */
export function toRow(
  { labels, members }: Group,
  running: RunningValues,
  names: PipelineNames,
): Row | undefined {
  const first = leaderOf(members)!;
  const attempted = valuesOf(members, "attempted", running);
  const committed = valuesOf(members, "committed", running);
  if (attempted.length + committed.length === 0) return undefined;
  const step = stepNameOf(labels.PTRANSFORM, names);
  const pcollection = nameOf(labels.PCOLLECTION, names.pcollections);
  let startMs = Infinity;
  for (const { startTime } of members)
    if (startTime) startMs = Math.min(startMs, startTime.getTime());
  const row: Row = {
    urn: first.urn,
    type: first.type,
    labels,
    // Cells only ever give the values of the types in the table, or an opaque one.
    attempted: first.combine(attempted) as MetricValue | undefined,
    committed: first.combine(committed) as MetricValue | undefined,
  };
  if (step) row.step = step;
  if (pcollection) row.pcollection = pcollection;
  if (startMs < Infinity) row.startTime = new Date(startMs);
  return row;
}
