// Turns the running totals of one series into their finished form.
import { getOwn } from "../../diagnostics/collections/keys.js";
import type { Finding } from "../../diagnostics/finding.js";
import type { LabelValues } from "../../spec/metric-spec.js";
import type { SpecRegistry } from "../../spec/registry.js";
import type { PipelineNames } from "../query.js";
import type { Series } from "../series.js";
import { isProcessWide, zeroOf } from "../sides.js";
import type { RunningValues, SeriesTotals } from "./series-totals.js";

interface FinishContext {
  readonly specs: SpecRegistry;
  readonly names: PipelineNames;
  readonly running: RunningValues;
  readonly report: (finding: Finding) => void;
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

/** It gives nothing if neither side has a value. `hasCommit` says that some attempt was committed. */
export function finishSeries(
  totals: SeriesTotals,
  { specs, names, running, report }: FinishContext,
  hasCommit: boolean,
): Series | [] {
  const { urn, type, labels, parameters, place } = totals;
  const attempted = totals.values("attempted", running, report);
  let committed = totals.values("committed", running, report);
  if (attempted.length + committed.length === 0) return [];
  let { startTime } = totals;
  if (committed.length === 0 && !isProcessWide({ labels }, specs.find(totals))) {
    // A start time marks a series as process-wide wherever it is taken, in rows and in files too.
    if (totals.byWorker) startTime ??= new Date(0);
    else if (hasCommit) [committed, startTime] = [[zeroOf(type) ?? []].flat(), undefined];
  }
  const step = stepNameOf(labels.PTRANSFORM, names);
  const pcollection = nameOf(labels.PCOLLECTION, names.pcollections);
  return {
    urn,
    type,
    labels,
    attempted,
    committed,
    parameters,
    step,
    pcollection,
    startTime,
    place,
  };
}
