import type { Finding } from "../diagnostics/finding.js";
import { quote } from "../diagnostics/wording.js";
import type { Cell, CellContext, MetricType, TypeParameters } from "../metric-types/metric-type.js";
import type { LabelValues, MetricSpec } from "../spec/metric-spec.js";

/** One URN, or for a user metric one namespace and name, with all its label sets. */
export interface Metric {
  readonly spec: MetricSpec;
  readonly type: MetricType;
  readonly parameters: TypeParameters;
  readonly processWide: boolean;
  /** Whether the spec lists PTRANSFORM, which the scope then supplies. */
  readonly perTransform: boolean;
  /** The label sets that count against the limit. Made when the first is bound. */
  labelSets?: Set<string>;
  /** The same for label sets with a value outside its closed set. */
  strayLabelSets?: Set<string>;
  overflowed?: boolean;
}

/** A metric with its labels bound. It lives as long as the process, and holds no value. */
export interface Series extends CellContext {
  /** Its index in every scope's `cells`. Slot 0 is never filled. */
  readonly slot: number;
  readonly metric: Metric;
  readonly labels: LabelValues;
  /** Set if PTRANSFORM is among the labels: the transform, and the series without that label. */
  readonly pinned: { readonly transform: string; readonly series: Series } | undefined;
}

/** One transform's part of one bundle. */
export class Scope {
  /** By slot. Besides its own cells, it caches references to cells that other scopes own. */
  cells: (Cell | undefined)[] = [];
  /** The series whose cells live here, in order of first use. */
  owned: Series[] = [];

  constructor(
    readonly store: Store,
    /** `undefined` in the scope for metrics that belong to no transform. */
    readonly transform: string | undefined,
  ) {}
}

export interface StoreOptions {
  /** Type URNs whose user metrics are switched off. */
  readonly disabledTypes?: readonly string[] | undefined;
  /** Takes this store's findings, and may throw. Such a store also keeps process-wide metrics. */
  readonly capture?: ((finding: Finding) => void) | undefined;
  readonly encoding?: "native" | "portable" | undefined;
  /**
   * Whether process-wide metrics that are recorded in this store are reported with it: `only` with
   * it, or `also` in the totals that `ProcessMetrics.monitoringInfos` gives.
   */
  readonly processMetrics?: "only" | "also" | undefined;
  /** Updates that come after the store has closed are counted in a later bundle of the same job. */
  readonly job?: string | undefined;
  /** Told of each update that is dropped or late, since the job's results may have been saved by then. */
  readonly onLate?: ((finding: Finding) => void) | undefined;
}

/** The cells of one bundle, or of the process. */
export class Store {
  readonly scopes = new Map<string | undefined, Scope>();
  closed = false;
  /** Set when the work is over but the totals stay readable, as on the direct runner. */
  ended = false;
  /** Set if the bundle has failed. It says whether any calls that the bundle started still run. */
  hasFailedCalls: (() => boolean) | undefined = undefined;
  /** Set once it counts a dropped update. */
  hasDrops = false;
  /** One function for each timer that has not ended, which counts its update as dropped. */
  readonly openTimers = new Set<() => void>();

  constructor(
    readonly id: string,
    readonly options: StoreOptions = {},
  ) {}

  scope(transform: string | undefined): Scope {
    return this.scopes.get(transform) ?? this.addScope(transform);
  }

  /** A timer may keep a scope alive for a long time, so each scope is emptied. */
  close(): void {
    this.closed = true;
    for (const scope of this.scopes.values()) {
      scope.cells = [];
      scope.owned = [];
    }
    this.scopes.clear();
  }

  private addScope(transform: string | undefined): Scope {
    if (
      transform !== undefined &&
      (typeof transform !== "string" || !transform || !transform.isWellFormed())
    ) {
      throw new TypeError(
        `A transform of bundle ${quote(this.id)} needs an id: pass a string that is not empty.`,
      );
    }
    const scope = new Scope(this, transform);
    if (!this.closed) this.scopes.set(transform, scope);
    return scope;
  }
}

/** The cell of a series in a scope that holds no shortcuts, made on first use. */
export function ownCell(scope: Scope, series: Series): Cell {
  let cell = scope.cells[series.slot];
  if (!cell) {
    scope.cells[series.slot] = cell = series.metric.type.createCell(series);
    scope.owned.push(series);
  }
  return cell;
}
