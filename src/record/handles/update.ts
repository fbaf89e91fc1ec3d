// The slow path of an update: the first in a scope, and any that goes wrong.
import type { FindingCode } from "../../diagnostics/codes.js";
import { messageOf, quote } from "../../diagnostics/wording.js";
import type { Cell } from "../../metric-types/metric-type.js";
import { metricFinding } from "../../monitoring-info/check-header.js";
import { countDropped } from "../dropped.js";
import { report } from "../findings.js";
import { currentScope, state } from "../state.js";
import { tellMainThread } from "../threads.js";
import { ownCell, Store, type Series } from "../store.js";
import { scopeFor, type Home } from "./home.js";

/** Takes the updates of a metric that is switched off. It is never owned, so never reported. */
const DISABLED: Cell = { record() {}, merge() {}, value() {} };

/** A cell that passes each update that it has taken on to `after`. */
function observed(cell: Cell, after: (input: unknown) => void): Cell {
  return {
    record(input) {
      cell.record(input);
      after(input);
    },
    merge: (value) => cell.merge(value),
    value: () => cell.value(),
  };
}

/** A cell whose updates also count in the totals of the process. */
function withProcessTotal(cell: Cell, series: Series, transform: string | undefined): Cell {
  let total: Cell | undefined;
  return observed(cell, (input) => {
    total ??= ownCell(state.sentWithBundles.scope(transform), series);
    total.record(input);
  });
}

function reportLate(series: Series, store: Store): void {
  const header = { urn: series.metric.spec.urn, labels: series.labels };
  const message =
    "was updated after its pipeline had ended, so results that were read before lack that update. Return the promise of the work that records it.";
  const finding = metricFinding("warning", "closed-bundle", header, message);
  store.options.onLate?.(finding);
  report(finding, store);
}

/** Keeps a store's totals open to late updates, as `close` does not, and reports each of those. */
export function endStore(store: Store): void {
  store.ended = true;
  for (const scope of store.scopes.values()) {
    const { cells, owned } = scope;
    scope.cells = [];
    for (const series of owned) {
      const cell = cells[series.slot]!;
      scope.cells[series.slot] = observed(cell, () => reportLate(series, store));
    }
  }
}

/**
 * Records one update, or reports why not, and says whether it did. Leaves the cell where the next
 * update finds it.
 */
export function update(step: Home | undefined, series: Series, input: unknown): boolean {
  const scope = scopeFor(step);
  const { metric, pinned } = series;
  const { store } = scope;
  const drop = (code: FindingCode, why: string): false => {
    const header = { urn: metric.spec.urn, labels: series.labels };
    const finding = metricFinding("error", code, header, `dropped an update: ${why}.`);
    // A client or a queue may serve other bundles too, so the handle and the caller must both agree.
    const isOwn = scope === step?.scope && store === currentScope().store;
    const isUncommitted = isOwn && store.hasFailedCalls?.();
    // Outside every bundle, a handle from a step's context still knows its job.
    const counted = scope === state.outside && step ? step.scope : scope;
    countDropped(header, code, counted, isUncommitted ? "attempted" : undefined);
    if (code === "no-bundle") {
      tellMainThread(header);
      state.strayWatchers.forEach((watch) => watch(finding));
    }
    counted.store.options.onLate?.(finding);
    report(finding, store);
    return false;
  };

  const { capture, processMetrics } = store.options;
  const keptHere = !metric.processWide || capture || (processMetrics && !store.closed);
  const target = keptHere ? store : state.outside.store;
  if (target.closed || (!keptHere && processMetrics === "also")) {
    drop(
      "closed-bundle",
      `bundle ${quote(store.id)} is closed. Await all work before the bundle ends. In a queue that steps share, use the handles in the step's context`,
    );
    // A process-wide update is lost to its job, but still counts for the process.
    if (target.closed) return false;
  }
  if (scope === state.outside && !metric.processWide) {
    return drop(
      "no-bundle",
      'no bundle is running. Record inside bundle.run(), or in a Beam pipeline import "beam-metrics/apache-beam" and return the promise of async work. A worker thread has no bundle, so record its results in the step',
    );
  }
  if (series.labels.NAME !== undefined && store.options.disabledTypes?.includes(metric.type.urn)) {
    if (!store.closed) scope.cells[series.slot] = DISABLED;
    return false;
  }

  // Without that label the series belongs to no transform, and a scope's slot for it is a shortcut.
  const owned = pinned && metric.perTransform ? pinned.series : series;
  const home = target.scope(
    pinned?.transform ?? (metric.perTransform ? scope.transform : undefined),
  );
  const existing = home.cells[owned.slot];
  let cell = existing ?? metric.type.createCell(owned);
  if (!existing && metric.processWide && keptHere && processMetrics === "also") {
    cell = withProcessTotal(cell, owned, home.transform);
  }
  try {
    cell.record(input);
  } catch (error) {
    return drop("bad-value", messageOf(error));
  }
  if (!existing) {
    home.cells[owned.slot] = cell;
    home.owned.push(owned);
  }
  if (target.ended && !existing) reportLate(series, store);
  if (!store.closed) scope.cells[series.slot] = cell;
  return true;
}
