// What a run does not say: whether a counter that was not reported is 0, and whether series are missing.
import { getOwn } from "../../diagnostics/collections/keys.js";
import { isMistyped } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import type { Header } from "../../monitoring-info/check-header.js";
import {
  looksLikePattern,
  metricName,
  NAME_LABELS,
  type LabelValues,
} from "../../spec/metric-spec.js";
import {
  droppedMetric,
  isInSpecNamespace,
  isUndeclared,
  Undeclared,
  undeclaredFinding,
} from "../../spec/undeclared.js";
import { PLACE_LABELS } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import { zeroOf } from "../sides.js";
import { doubt, unlistedKeys, type Doubt } from "./certainty.js";
import { seriesBy } from "./selection.js";

function undeclaredOf(run: Run): Undeclared {
  const named = [...run.metrics(), ...run.findings.flatMap((one) => droppedMetric(one) ?? [])];
  const undeclared = named.filter((metric) => isUndeclared(metric, run.specs));
  return new Undeclared(undeclared, run.specs);
}

/** A run whose user metrics are all outside the spec's namespaces is another pipeline's. */
function foreignMetric(run: Run): RunMetric | undefined {
  const { specs } = run;
  const reported = run.metrics().filter(({ series }) => series.length > 0);
  const undeclared = reported.filter((one) => one.labels.NAME && isUndeclared(one, specs));
  const isOurs =
    reported.some(({ declared }) => declared) ||
    undeclared.some(({ labels }) => isInSpecNamespace(labels.NAMESPACE ?? "", specs));
  return isOurs || !specs.all().some(({ userMetric }) => userMetric) ? undefined : undeclared[0];
}

function doubtOfOther(run: Run, metric: RunMetric, other: Header, what: string): Doubt {
  const name = quote(metricName(other.urn, other.labels));
  const message = `the undeclared metric ${name} may be ${what}. If it is, correct the name or the template in the spec. If not, declare it or ignore it.`;
  return { ...doubt(metric, message), cause: undeclaredFinding(other, run.specs) };
}

/** Why a metric may have series that its total lacks, whether or not it has any. */
export function doubtAboutName(run: Run, metric: RunMetric): Doubt | undefined {
  const foreign = !isUndeclared(metric, run.specs) && run.memo(foreignMetric, undefined);
  if (foreign) {
    const message = `the run has user metrics such as ${quote(foreign.name)}, and none in the spec's namespaces, so it may be another pipeline's. Check the input, or list those metrics under ignore.`;
    return doubt(metric, message);
  }
  const other = metric.declared && run.memo(undeclaredOf, undefined).nearMiss(metric.declared);
  return other && { ...doubtOfOther(run, metric, other, "one of its series"), isLowerBound: true };
}

function otherLabel(run: Run, metric: RunMetric, key: string, value: string): string | undefined {
  const holds = (other: string): boolean => seriesBy(run, metric, other).has(value);
  const holder = unlistedKeys(run, metric).find((other) => other !== key && holds(other));
  if (holder)
    return `a series has ${quote(value)} under the label ${quote(holder)}. List that label in the spec`;
  // A closed set says which values are meant, and any other has an error.
  if (getOwn(metric.declared?.labelValues ?? {}, key) || holds(key)) return undefined;
  const near = [...seriesBy(run, metric, key).keys()].find((other) => isMistyped(value, other));
  if (near === undefined) return undefined;
  return `a series has the similar value ${quote(near)}. If both are right, list the values of ${key} in the spec`;
}

/** Why a metric that has no matching series may have been recorded all the same. `typed` are labels that a person wrote. */
export function doubtAboutZero(run: Run, metric: RunMetric, typed: LabelValues): Doubt | undefined {
  const { declared, type, series } = metric;
  const since = (reason: string): Doubt => doubt(metric, `no value was reported, and ${reason}.`);
  if (!declared || zeroOf(type) === undefined)
    return since(
      `only a declared counter counts as 0. Make sure that the job records it${declared ? "" : ", or declare it if it is a counter"}`,
    );
  if (series.length === 0 && looksLikePattern(declared))
    return since("its name looks like a pattern. Use name_template for that");
  if (run.series.length === 0)
    return since("the run has no metrics. Check that it was saved after the job ran");
  const other = run.memo(undeclaredOf, undefined).couldBe(declared);
  if (other) return doubtOfOther(run, metric, other, "this one under another name");
  for (const [key, value] of Object.entries(typed)) {
    const isPlain = !PLACE_LABELS.includes(key) && !NAME_LABELS.includes(key);
    const reason = isPlain && otherLabel(run, metric, key, value);
    if (reason) return since(reason);
  }
  return undefined;
}
