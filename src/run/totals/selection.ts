// Finds the series of a metric that a step and labels select. A question costs what its answer does.

import { getOrCreate, getOwn } from "../../diagnostics/collections/keys.js";
import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { didYouMean, suggest } from "../../diagnostics/nearest.js";
import { MAX_LISTED_VALUES, quote } from "../../diagnostics/wording.js";
import {
  listedLabels,
  NAME_LABELS,
  type LabelValues,
  type MetricSpec,
} from "../../spec/metric-spec.js";
import { PLACE_LABELS, stepMatches, stepParts, type Row } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import { spellingsOf, type Series } from "../series.js";

export interface Filter {
  /** A run of whole `/`-separated segments, anywhere in a transform's name or id. */
  step?: string | undefined;
  /** A step or a PCollection is given by its id or its name. */
  labels?: LabelValues | undefined;
  /** The labels whose values were taken from data, and so are whole and are no misspellings. */
  knownLabels?: readonly string[] | undefined;
}

/** The rows of a run that a report shows. Sides and doubts are always those of the whole run. */
export interface Excerpt {
  run: Run;
  rows: readonly Row[];
  /** The step and the labels by which the rows were chosen. A metric's total is for these. */
  filter: Filter;
  /** The filters as a command line gives them, such as `--step Write`, if there are any. */
  flags?: string;
}

/** A label, and the values that it may have. */
export type Condition = readonly [key: string, values: ReadonlySet<string>];

export interface Selected {
  series: Series[];
  conditions: Condition[];
  /** Says that the filter names a step, a label or a value that cannot have been meant. */
  mistakes: Finding[];
}

type SeriesByValue = ReadonlyMap<string, readonly Series[]>;

function indexLabels(_: Run, metric: RunMetric): Map<string, SeriesByValue> {
  const byLabel = new Map<string, Map<string, Series[]>>();
  for (const series of metric.series) {
    for (const key of Object.keys(series.labels)) {
      const byValue = getOrCreate(byLabel, key, () => new Map());
      for (const value of spellingsOf(series, key))
        getOrCreate(byValue, value, () => []).push(series);
    }
  }
  return byLabel;
}

export function labelKeys(run: Run, metric: RunMetric): string[] {
  return [...run.memo(indexLabels, metric).keys()];
}

/** A metric's series that have a label, by its value. A step or a PCollection is there by id and by name. */
export function seriesBy(run: Run, metric: RunMetric, key: string): SeriesByValue {
  return run.memo(indexLabels, metric).get(key) ?? new Map();
}

/** The ids and the names of all steps, or of all PCollections, that have a series. */
function placesOf(run: Run, key: string): Set<string> {
  return new Set(run.series.flatMap((series) => spellingsOf(series, key)));
}

function hasStep(run: Run, step: string): boolean {
  return [...run.memo(placesOf, "PTRANSFORM")].some((place) => stepMatches(place, step));
}

/** A sentence that names the nearest step, with a space before it, or nothing. */
export function suggestStep(run: Run, step: string): string {
  return didYouMean(step, [...run.memo(placesOf, "PTRANSFORM")].flatMap(stepParts));
}

function unknownValue(key: string, value: string, advice: string): string {
  return `${quote(value)} is not a known value of ${key}.${advice || " Run show --format json to list the values."}`;
}

function idsOf(series: readonly Series[], key: string): Set<string> {
  return new Set(series.map(({ labels }) => labels[key]!));
}

function selectStep(run: Run, metric: RunMetric, step: string, mistakes: Finding[]): Condition {
  const places = [...seriesBy(run, metric, "PTRANSFORM")];
  const series = places.flatMap(([place, list]) => (stepMatches(place, step) ? list : []));
  if (series.length === 0 && !run.memo(hasStep, step)) {
    const message = unknownValue("PTRANSFORM", step, suggestStep(run, step));
    mistakes.push(warningFinding("unknown-step", message));
  }
  return ["PTRANSFORM", idsOf(series, "PTRANSFORM")];
}

/** Unless it is known, a value of `PTRANSFORM` that is no step of the metric selects steps as `step` does. */
function selectPlace(
  run: Run,
  metric: RunMetric,
  [key, value]: [string, string],
  isKnown: boolean,
  mistakes: Finding[],
): Condition {
  const ids = idsOf(seriesBy(run, metric, key).get(value) ?? [], key);
  if (ids.size === 0 && key === "PTRANSFORM" && !isKnown)
    return selectStep(run, metric, value, mistakes);
  const places = ids.size === 0 && !isKnown ? run.memo(placesOf, key) : undefined;
  const problem =
    (places && !places.has(value) && unknownValue(key, value, didYouMean(value, places))) ||
    (ids.size > 1 && `${quote(value)} has several ids. Use one of: ${[...ids].join(", ")}.`);
  if (problem) mistakes.push(warningFinding("unknown-label", problem));
  return [key, ids];
}

/** Why a label that no series has with this value cannot have been meant, if that is so. */
export function reasonAgainst(
  run: Run,
  metric: RunMetric,
  [key, value]: [string, string],
  spec: MetricSpec | undefined = metric.declared,
): string | undefined {
  const listed = spec ? listedLabels(spec) : [];
  const keys = [...new Set([...listed, ...labelKeys(run, metric)])];
  if (!keys.includes(key)) {
    const advice = keys.length > 0 ? suggest(key, keys) : "It has no labels.";
    return `the metric has no label ${quote(key)}. ${advice}`;
  }
  if (PLACE_LABELS.includes(key)) return undefined;
  const closed = getOwn(spec?.labelValues ?? {}, key);
  if (closed?.includes(value) ?? listed.includes(key)) return undefined;
  const advice = closed
    ? ` ${suggest(value, closed, MAX_LISTED_VALUES)}`
    : didYouMean(value, seriesBy(run, metric, key).keys());
  return unknownValue(key, value, advice);
}

/** Only the shortest list that any one condition gives is searched. */
function matching(run: Run, metric: RunMetric, conditions: readonly Condition[]): Series[] {
  let candidates: (readonly Series[])[] = [metric.series];
  const sizeOf = (lists: typeof candidates): number =>
    lists.reduce((size, list) => size + list.length, 0);
  for (const [key, values] of conditions) {
    const lists = [...values].map((value) => seriesBy(run, metric, key).get(value) ?? []);
    if (sizeOf(lists) < sizeOf(candidates)) candidates = lists;
  }
  const found = candidates.length > 1 ? [...new Set(candidates.flat())] : (candidates[0] ?? []);
  return found.filter(({ labels }) => conditions.every((one) => meets(labels, one)));
}

export function meets(labels: LabelValues, [key, values]: Condition): boolean {
  const value = getOwn(labels, key);
  return value !== undefined && values.has(value);
}

export function selectSeries(
  run: Run,
  metric: RunMetric,
  { step, labels = {}, knownLabels = [] }: Filter,
): Selected {
  const mistakes: Finding[] = [];
  const conditions = step === undefined ? [] : [selectStep(run, metric, step, mistakes)];
  for (const label of Object.entries(labels)) {
    const [key, value] = label;
    if (NAME_LABELS.includes(key)) continue;
    const reason = !seriesBy(run, metric, key).has(value) && reasonAgainst(run, metric, label);
    if (reason) mistakes.push(warningFinding("unknown-label", reason));
    conditions.push(
      PLACE_LABELS.includes(key)
        ? selectPlace(run, metric, label, knownLabels.includes(key), mistakes)
        : [key, new Set([value])],
    );
  }
  return { series: matching(run, metric, conditions), conditions, mistakes };
}
