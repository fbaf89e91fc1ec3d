// The reasons for which a total that was reported may not be the true one.
import { getOrCreate, getOwn } from "../../diagnostics/collections/keys.js";
import { isError, type Finding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import { typeOrOpaque } from "../../metric-types/type-table.js";
import { checkHeader } from "../../monitoring-info/fast-checks.js";
import {
  listedLabels,
  OVERFLOW_LABEL,
  OVERFLOW_VALUE,
  USER_LABELS,
} from "../../spec/metric-spec.js";
import type { Doubt } from "./doubt.js";
import { PLACE_LABELS, spellingsOf } from "../query.js";
import type { Run, RunMetric } from "../run.js";
import { castsDoubt } from "../run-findings.js";
import { meets, selectSeries, type Selected } from "./selection.js";
import type { SeriesTotals } from "../merging/series-totals.js";
import type { SingleSide } from "../sides.js";
import { isMistyped } from "./similar-names.js";

/** The keys of the labels that a metric's series have, and that its spec does not list. */
export function unlistedKeys({ declared, series }: RunMetric): string[] {
  const listed = [...USER_LABELS, ...(declared ? listedLabels(declared) : [])];
  return series.keys().filter((key) => !listed.includes(key));
}

function firstHeaderError({ specs }: Run, { spec, series }: RunMetric): Finding | undefined {
  for (const one of series.all) {
    const error = checkHeader(one, spec, specs).find(isError);
    if (error) return error;
  }
  return undefined;
}

/** Damaged attempted parts are normal on Prism, and do not affect their series' committed value. */
function isHarmless(run: Run, metric: RunMetric, finding: Finding, side: SingleSide): boolean {
  const { code, labels } = finding;
  if (code !== "bad-parts" || isError(finding) || side !== "committed" || !labels) return false;
  const size = Object.keys(labels).length;
  return selectSeries(run, metric, { labels }).series.some(
    (series) => Object.keys(series.labels).length === size && run.values(series, side).length > 0,
  );
}

function findingDoubts(run: Run, metric: RunMetric, side: SingleSide): Doubt[] {
  const findings = run.parts.findings.against(metric);
  const error = run.parts.isUnchecked && metric.declared && run.memo(firstHeaderError, metric);
  if (error) return [{ about: "data", reason: `the total may be wrong: ${error.message}` }];
  return findings.filter((finding) => !isHarmless(run, metric, finding, side)).map(doubtOf);
}

export function doubtOf(finding: Finding): Doubt {
  const reason = `the total may be wrong. See the ${finding.code} finding.`;
  return { about: "data", reason, finding };
}

/** The findings that cast doubt on any of the run's totals. */
export function findingsAgainstAny(run: Run): Finding[] {
  const { findings } = run.parts;
  const harmless = new Set(
    run.metrics().flatMap((metric) => {
      return findings.against(metric).filter((one) => isHarmless(run, metric, one, "committed"));
    }),
  );
  return findings.list().filter((finding) => castsDoubt(finding) && !harmless.has(finding));
}

/** The metrics whose names look encoded, by their namespace, which may be another metric's URN. */
function encodedMetrics(run: Run): Map<string | undefined, RunMetric[]> {
  const byNamespace = new Map<string | undefined, RunMetric[]>();
  for (const { all } of run.parts.index.encoded) {
    const metric = run.metric(all[0]!);
    if (!metric.declared) getOrCreate(byNamespace, metric.labels.NAMESPACE, () => []).push(metric);
  }
  return byNamespace;
}

function encodedPart(run: Run, metric: RunMetric): string | undefined {
  const { NAMESPACE = metric.urn, NAME } = metric.labels;
  const part = run
    .memo(encodedMetrics, undefined)
    .get(NAMESPACE)
    ?.find(({ labels }) => NAME === undefined || labels.NAME!.startsWith(`${NAME}*`));
  return (
    part && `the total leaves out ${quote(part.name)}, which looks like an encoded part of it.`
  );
}

function mistypedLabel(metric: RunMetric, { conditions }: Selected): string | undefined {
  for (const [key] of conditions) {
    const mistyped = unlistedKeys(metric).find((other) => other !== key && isMistyped(key, other));
    if (mistyped)
      return `some series have the label ${quote(mistyped)}, which may be a misspelling of ${key}.`;
  }
  return undefined;
}

function fileWithoutSide(run: Run, metric: RunMetric, side: SingleSide): string | undefined {
  const file = run.parts.fileWithout?.(metric, side);
  if (file === undefined) return undefined;
  return `${quote(file)} has no ${side} values, so the total would leave it out. Check each file separately, or change --side.`;
}

/** Whether an overflow series that is not selected may hold updates that would have been. */
function hasOverflowed(metric: RunMetric, { conditions }: Selected): boolean {
  return [...metric.series.by(OVERFLOW_LABEL).values()].flat().some(({ labels }) => {
    const unmet = conditions.filter((condition) => !meets(labels, condition));
    const isFolded = (key: string): boolean =>
      !PLACE_LABELS.includes(key) || (getOwn(labels, key) ?? OVERFLOW_VALUE) === OVERFLOW_VALUE;
    return unmet.length > 0 && unmet.every(([key]) => isFolded(key));
  });
}

function severalGauges(run: Run, series: readonly SeriesTotals[]): string {
  const { labels } = series[0]!;
  const choice = Object.entries(labels)
    .filter(([key, value]) => series.some((other) => other.labels[key] !== value))
    .map(([key, value]) => `${key}=${spellingsOf(key, value, run.parts.names).at(-1)}`);
  return `the gauge has ${series.length} series, which do not add up. Choose one with labels, such as {${choice.join(",")}}.`;
}

/** `side` is the one that was asked for. Call it after the values are read, which can add findings. */
export function doubtsAbout(
  run: Run,
  metric: RunMetric,
  selected: Selected,
  side: SingleSide,
): Doubt[] {
  const doubts: Doubt[] = [];
  if (selected.conditions.length > 0 && hasOverflowed(metric, selected)) {
    const reason = `the metric had too many label sets, so only its total is known. Raise the limit labelSets where it is recorded.`;
    doubts.push({ about: "overflow", reason });
  }
  if (typeOrOpaque(metric.type).handle === "gauge" && selected.series.length > 1)
    doubts.push({ about: "gauges", reason: severalGauges(run, selected.series) });
  const reasons = [
    encodedPart(run, metric),
    mistypedLabel(metric, selected),
    fileWithoutSide(run, metric, side),
  ];
  return [
    ...doubts,
    ...findingDoubts(run, metric, side),
    ...reasons.flatMap((reason): Doubt[] => (reason ? [{ about: "data", reason }] : [])),
  ];
}
