import { shared } from "../diagnostics/builds.js";
import type { Finding } from "../diagnostics/finding.js";
import { NO_TRANSFORM } from "../spec/metric-spec.js";
import { createStorage, type ScopeStorage } from "./scope-storage.js";
import { Store, type Metric, type Scope, type Series } from "./store.js";

/** What the ESM and CommonJS builds of this release share in one thread. */
interface SharedState {
  /** The scope of the innermost `runSync`. Reading it is several times cheaper than `storage`. */
  sync: Scope | undefined;
  readonly storage: ScopeStorage<Scope | undefined>;
  /** The scope outside every bundle. Its store holds the process-wide metrics. */
  readonly outside: Scope;
  readonly startTime: Date;
  readonly metrics: Map<string, Metric>;
  readonly series: Map<string, Series>;
  readonly handlers: Set<(finding: Finding) => void>;
  /** The totals of the process-wide metrics that were sent with bundles, and so are not in `outside`. */
  readonly sentWithBundles: Store;
  /** The counts of dropped updates that wait for a bundle, in a scope for each `job`. */
  readonly waitingDrops: Store;
  /** How many series of those counts name a metric. */
  droppedLabelSets: number;
  /** Each is told of an update that no bundle took. `captureMetrics` adds them. */
  readonly strayWatchers: Set<(finding: Finding) => void>;
  /** Told of each dropped update that belongs to no known job. `runPipeline` sets it. */
  onLate: ((finding: Finding) => void) | undefined;
  /** Finds the step that started the running async work. The Beam adapter sets it. */
  stepScope: (() => Scope | undefined) | undefined;
}

export const state: SharedState = shared("recording", () => ({
  sync: undefined,
  storage: createStorage(),
  outside: new Store("process", { onLate: (finding) => state.onLate?.(finding) }).scope(
    NO_TRANSFORM,
  ),
  startTime: new Date(),
  metrics: new Map(),
  series: new Map(),
  handlers: new Set(),
  sentWithBundles: new Store("process"),
  waitingDrops: new Store("dropped"),
  droppedLabelSets: 0,
  strayWatchers: new Set(),
  onLate: undefined,
  stepScope: undefined,
}));

export function currentScope(): Scope {
  return state.sync ?? state.storage.getStore() ?? state.stepScope?.() ?? state.outside;
}

export function inBundle(): boolean {
  return currentScope() !== state.outside;
}

/** Runs `fn` in a scope that ends when `fn` returns. */
export function inSyncScope<T>(scope: Scope | undefined, fn: () => T): T {
  const outer = state.sync;
  state.sync = scope;
  try {
    return fn();
  } finally {
    state.sync = outer;
  }
}

/**
 * Runs `fn` in a scope that also holds for whatever `fn` starts. `sync` is cleared and not set,
 * so a callback that is bound to another bundle still finds its own when it is called from here.
 */
export function inAsyncScope<T>(scope: Scope, fn: () => T): T {
  return inSyncScope(undefined, () => state.storage.run(scope, fn));
}
