// Counts the updates that were dropped or altered, so that readers of the results learn of them.
// It uses no handle and reports no finding, so counting cannot cause another drop.
import type { FindingCode } from "../diagnostics/codes.js";
import { limits } from "../diagnostics/limits.js";
import type { Cell } from "../metric-types/metric-type.js";
import { typeOrOpaque } from "../metric-types/type-table.js";
import { Specs } from "../spec/beam.generated.js";
import { DROPPED_UPDATES, droppedLabels, type AffectedMetric } from "../spec/dropped-updates.js";
import { currentScope, state } from "./state.js";
import { ownCell, Store, type Metric, type Scope, type Series } from "./store.js";

const COUNTER: Metric = {
  spec: Specs.USER_SUM_INT64,
  type: typeOrOpaque(Specs.USER_SUM_INT64.type),
  parameters: {},
  processWide: false,
  perTransform: true,
};

export const ANY_JOB = "(any)";

/** Past this many jobs with counts that wait, a job's counts go to the next bundle of any job. */
const MAX_WAITING_JOBS = 100;

/** Past the limits on label sets and on their length, the series names only the cause. */
function seriesFor(metric: AffectedMetric, cause: FindingCode, SIDE?: "attempted"): Series {
  const key = JSON.stringify({ ...DROPPED_UPDATES, ...droppedLabels(metric, cause), SIDE });
  const known = state.series.get(key);
  if (known) return known;
  if (metric.urn !== undefined) {
    const used = state.droppedLabelSets;
    if (used >= limits.labelSets || key.length > limits.labelLength)
      return seriesFor({}, cause, SIDE);
    state.droppedLabelSets = used + 1;
  }
  const series: Series = {
    slot: state.series.size + 1,
    metric: COUNTER,
    labels: JSON.parse(key),
    pinned: undefined,
    parameters: {},
    warn() {},
  };
  state.series.set(key, series);
  return series;
}

/** A runner needs a transform for each user metric, so a count that has none borrows one. */
function anyStep(store: Store): Scope {
  return store.scope([...store.scopes.keys()].find((id) => id !== undefined) ?? "(none)");
}

function scopeForCount(scope: Scope): Scope {
  const { store } = scope;
  if (!store.closed && store !== state.outside.store)
    return scope.transform === undefined ? anyStep(store) : scope;
  const waiting = state.waitingDrops;
  const { job = ANY_JOB } = store.options;
  const hasRoom = waiting.scopes.has(job) || waiting.scopes.size < MAX_WAITING_JOBS;
  return waiting.scope(hasRoom ? job : ANY_JOB);
}

function add(scope: Scope, series: Series, count: unknown): void {
  scope.store.hasDrops = true;
  // An ended bundle takes `record` for a late update.
  ownCell(scope, series).merge(count);
}

let counting = true;

/** For work on a second copy of the totals, where a full cell costs the runner's results nothing. */
export function withoutCounting(fn: () => void): void {
  const outer = counting;
  counting = false;
  try {
    fn();
  } finally {
    counting = outer;
  }
}

/** Call it before reporting the finding, which may throw. A capture has the finding, and no count. */
export function countDropped(
  metric: AffectedMetric,
  cause: FindingCode,
  scope: Scope = currentScope(),
  side?: "attempted",
): void {
  if (counting && !scope.store.options.capture)
    add(scopeForCount(scope), seriesFor(metric, cause, side), 1n);
}

const unsentCells = new WeakSet<Cell>();

/** Counts a value that cannot be sent. It counts once, however often its bundle reports. */
export function countUnsent(
  { metric, labels, slot }: Series,
  cause: FindingCode,
  scope: Scope,
): void {
  const cell = scope.cells[slot]!;
  if (unsentCells.has(cell)) return;
  unsentCells.add(cell);
  countDropped({ urn: metric.spec.urn, labels }, cause, scope);
}

/** Moves the counts that had no open bundle into this one, but for those of other jobs. */
export function carryWaitingDrops(store: Store): void {
  const waiting = state.waitingDrops.scopes;
  if (waiting.size === 0 || store.closed || store.options.capture) return;
  for (const job of [ANY_JOB, store.options.job ?? ANY_JOB]) {
    const { owned = [], cells = [] } = waiting.get(job) ?? {};
    for (const series of owned) add(anyStep(store), series, cells[series.slot]!.value());
    waiting.delete(job);
  }
}
