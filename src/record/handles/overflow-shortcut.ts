// Label values that never repeat, such as ids, cannot be cached. Once their metric is full, this makes
// their handles from the last one that overflowed, and so skips the checks that depend only on the keys.
import { compareText, getOwn } from "../../diagnostics/collections/keys.js";
import { limits } from "../../diagnostics/limits.js";
import {
  INVALID_VALUE,
  OVERFLOW_LABEL,
  type LabelValues,
  type MetricSpec,
} from "../../spec/metric-spec.js";
import type { Series } from "../store.js";
import { budgetOf, FREE_LABELS, handleKey, labelSetKey } from "./series.js";

/** What the shortcut needs of a handle. */
export interface Model {
  readonly spec: MetricSpec;
  readonly labels: LabelValues;
  /** A handle for the same series, whose own labels are those in `key`. */
  copyWithKey(key: string): Model;
}

/** No checked label has a lone surrogate, so one can stand for a value in a key. */
const GAP = "\ud800";
const GAP_IN_JSON = /(?<=")\\ud800(?=")/;

/** Text that JSON holds as it is. Testing for it is much faster than `JSON.stringify`. */
const UNESCAPED = /^[\w .:/@-]*$/;

export type OverflowShortcut = (labels: Record<string, unknown>) => Model | undefined;

/** `keys` are those of the labels that were given last. The model's `series` is an overflow series. */
export function overflowShortcut(
  model: Model,
  series: Series,
  keys: readonly string[],
): OverflowShortcut | undefined {
  const { spec, labels } = model;
  const admitted = budgetOf(series.metric, spec, labels);
  const isOwn = (key: string): boolean => Object.hasOwn(labels, key) && !FREE_LABELS.includes(key);
  if (!admitted || admitted !== series.metric.labelSets || !keys.every(isOwn)) return undefined;
  // The series may be the user's own, or that of a limit which folds the free labels too.
  if (OVERFLOW_LABEL in labels || FREE_LABELS.some((key) => series.labels[key] !== labels[key]))
    return undefined;
  const sorted = keys.toSorted(compareText);
  const closedSets = sorted.map((key) => getOwn(spec.labelValues ?? {}, key));
  const withGaps = { ...labels, ...Object.fromEntries(keys.map((key) => [key, GAP])) };
  const setParts = labelSetKey(withGaps).split(GAP_IN_JSON);
  const keyParts = handleKey(spec, withGaps).split(GAP_IN_JSON);
  return (given) => {
    if (admitted.size < limits.labelSets || Object.keys(given).length !== sorted.length)
      return undefined;
    let [set, key] = [setParts[0]!, keyParts[0]!];
    for (let index = 0; index < sorted.length; index++) {
      const value = given[sorted[index]!];
      if (typeof value !== "string" || value === INVALID_VALUE) return undefined;
      if (closedSets[index]?.includes(value) === false) return undefined;
      const text = UNESCAPED.test(value)
        ? value
        : JSON.stringify(value.toWellFormed()).slice(1, -1);
      set += text + setParts[index + 1]!;
      key += text + keyParts[index + 1]!;
    }
    return admitted.has(set) ? undefined : model.copyWithKey(key);
  };
}
