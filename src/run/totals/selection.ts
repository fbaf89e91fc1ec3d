// Finds the series of a metric that a step and labels select.
import { getOwn } from "../../diagnostics/collections/keys.js";
import { didYouMean, suggest } from "../../diagnostics/nearest.js";
import { MAX_LISTED_VALUES, quote } from "../../diagnostics/wording.js";
import { listedLabels, NAME_LABELS, type LabelValues } from "../../spec/metric-spec.js";
import type { Doubt } from "./doubt.js";
import { PLACE_LABELS, spellingsOf, stepMatches, stepParts } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import type { SeriesTotals } from "../merging/series-totals.js";

export interface Filter {
  /** A run of whole `/`-separated segments, anywhere in a transform's name or id. */
  step?: string | undefined;
  /** A step or a PCollection is given by its id or its name. */
  labels?: LabelValues | undefined;
  /** A label whose value was taken from data, and so is whole and is no misspelling. */
  knownLabel?: string | undefined;
}

/** A label, and the values that it may have. */
export type Condition = readonly [key: string, values: ReadonlySet<string>];

export interface Selected {
  series: SeriesTotals[];
  conditions: Condition[];
  doubts: Doubt[];
}

/** The ids and the names of all steps, or of all PCollections, that have a series. */
function placesOf(run: Run, key: string): Set<string> {
  const metrics = [...run.parts.index.metrics().values()];
  const ids = new Set(metrics.flatMap((series) => [...series.by(key).keys()]));
  return new Set([...ids].flatMap((id) => spellingsOf(key, id, run.parts.names)));
}

function hasStep(run: Run, step: string): boolean {
  return [...run.memo(placesOf, "PTRANSFORM")].some((place) => stepMatches(place, step));
}

/** A sentence that names the nearest step, with a space before it, or nothing. */
export function suggestStep(run: Run, step: string): string {
  return didYouMean(step, [...run.memo(placesOf, "PTRANSFORM")].flatMap(stepParts));
}

function unknownValue(key: string, value: string, advice: string): string {
  return `${quote(value)} is not a known value of ${key}.${advice}`;
}

function idsWhere(
  run: Run,
  { series }: RunMetric,
  key: string,
  test: (spelling: string) => boolean,
): Set<string> {
  const ids = [...series.by(key).keys()];
  return new Set(ids.filter((id) => spellingsOf(key, id, run.parts.names).some(test)));
}

function selectStep(run: Run, metric: RunMetric, step: string, doubts: Doubt[]): Condition {
  const ids = idsWhere(run, metric, "PTRANSFORM", (spelling) => stepMatches(spelling, step));
  if (ids.size === 0 && !run.memo(hasStep, step))
    doubts.push({
      about: "step",
      reason: unknownValue("PTRANSFORM", step, suggestStep(run, step)),
    });
  return ["PTRANSFORM", ids];
}

/** Unless it is known, a value of `PTRANSFORM` that is no step of the metric selects steps as `step` does. */
function selectPlace(
  run: Run,
  metric: RunMetric,
  [key, value]: [string, string],
  isKnown: boolean,
  doubts: Doubt[],
): Condition {
  const ids = idsWhere(run, metric, key, (spelling) => spelling === value);
  if (ids.size === 0 && key === "PTRANSFORM" && !isKnown)
    return selectStep(run, metric, value, doubts);
  const places = ids.size === 0 ? run.memo(placesOf, key) : undefined;
  if (places && !places.has(value))
    doubts.push({ about: "label", reason: unknownValue(key, value, didYouMean(value, places)) });
  if (ids.size > 1) {
    const reason = `${quote(value)} has several ids. Use one of: ${[...ids].join(", ")}.`;
    doubts.push({ about: "label", reason });
  }
  return [key, ids];
}

/** Why a label that no series has with this value cannot have been meant, if that is so. */
export function reasonAgainst(
  { declared, series }: RunMetric,
  key: string,
  value: string,
): string | undefined {
  const listed = declared ? listedLabels(declared) : [];
  const keys = [...new Set([...listed, ...series.keys()])];
  if (!keys.includes(key)) {
    const advice = keys.length > 0 ? suggest(key, keys) : "It has no labels.";
    return `the metric has no label ${quote(key)}. ${advice}`;
  }
  if (PLACE_LABELS.includes(key)) return undefined;
  const closed = getOwn(declared?.labelValues ?? {}, key);
  if (closed?.includes(value) ?? listed.includes(key)) return undefined;
  const advice = closed
    ? ` ${suggest(value, closed, MAX_LISTED_VALUES)}`
    : didYouMean(value, series.by(key).keys());
  return unknownValue(key, value, advice);
}

/** Only the shortest list that any one condition gives is searched. */
function matching({ series }: RunMetric, conditions: readonly Condition[]): SeriesTotals[] {
  let candidates: (readonly SeriesTotals[])[] = [series.all];
  const sizeOf = (lists: typeof candidates): number =>
    lists.reduce((size, list) => size + list.length, 0);
  for (const [key, values] of conditions) {
    const lists = [...values].map((value) => series.by(key).get(value) ?? []);
    if (sizeOf(lists) < sizeOf(candidates)) candidates = lists;
  }
  return candidates.flat().filter(({ labels }) => conditions.every((one) => meets(labels, one)));
}

export function meets(labels: LabelValues, [key, values]: Condition): boolean {
  const value = getOwn(labels, key);
  return value !== undefined && values.has(value);
}

export function selectSeries(
  run: Run,
  metric: RunMetric,
  { step, labels = {}, knownLabel }: Filter,
): Selected {
  const doubts: Doubt[] = [];
  const conditions = step === undefined ? [] : [selectStep(run, metric, step, doubts)];
  for (const [key, value] of Object.entries(labels)) {
    if (NAME_LABELS.includes(key)) continue;
    const reason = metric.series.by(key).has(value) ? undefined : reasonAgainst(metric, key, value);
    if (reason) doubts.push({ about: "label", reason });
    conditions.push(
      PLACE_LABELS.includes(key)
        ? selectPlace(run, metric, [key, value], key === knownLabel, doubts)
        : [key, new Set([value])],
    );
  }
  const series = matching(metric, conditions).filter((one) => run.hasValue(one));
  return { series, conditions, doubts };
}
