// What the workers in this process have recorded, for when the runner does not say.
import { shared } from "../../diagnostics/builds.js";
import { getOwn } from "../../diagnostics/collections/keys.js";
import type { Finding } from "../../diagnostics/finding.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import { ANY_JOB } from "../../record/dropped.js";
import { asDeclared } from "../../record/handles/declare.js";
import { StoreTotals } from "../../record/reporting/totals.js";
import { state } from "../../record/state.js";
import { Store } from "../../record/store.js";
import { Aggregator } from "../../run/aggregator.js";
import type { PipelineNames, Query, Row } from "../../run/query.js";
import { NO_TRANSFORM } from "../../spec/metric-spec.js";

/** A bundle that is running, or has just ended. */
export interface LiveBundle {
  /** Its cells as they are now. */
  store(): Store;
  /** The names of its transforms and PCollections. */
  readonly names: PipelineNames;
}

/** The attempted totals of some bundles. A bundle is added once, when it ends, however it ends. */
export class WorkerTotals {
  /** Whether any bundle has begun. */
  used = false;
  /** Set once the job has ended, to learn of the updates that come after that. */
  onLate: ((finding: Finding) => void) | undefined;
  /** What the last bundle calls its job. */
  private job: string | undefined;
  private readonly ended = new StoreTotals(true);
  private readonly running = new Set<LiveBundle>();

  /** `byName` keeps steps by name, for totals of several jobs, whose ids mean different things. */
  constructor(private readonly byName: boolean) {}

  begin(bundle: LiveBundle): void {
    this.used = true;
    this.running.add(bundle);
  }

  end(bundle: LiveBundle): void {
    if (!this.running.delete(bundle)) return;
    this.job = bundle.store().options.job;
    this.addTo(this.ended, bundle);
  }

  /** The counts of updates that came after their bundle, and that no later bundle has reported. */
  lateDrops(): MonitoringInfo[] {
    return attemptedInfos(new StoreTotals(true).add(state.waitingDrops))
      .filter(({ labels }) => this.used && [this.job, ANY_JOB].includes(labels.PTRANSFORM))
      .map((info) => ({ ...info, labels: { ...info.labels, PTRANSFORM: NO_TRANSFORM } }));
  }

  /** The totals of the bundles that have ended and of those that are running. */
  snapshot(): StoreTotals {
    const totals = this.ended.copy();
    for (const bundle of this.running) this.addTo(totals, bundle);
    return totals;
  }

  private addTo(totals: StoreTotals, bundle: LiveBundle): void {
    const names = this.byName ? bundle.names.transforms : undefined;
    totals.add(bundle.store(), (id) => (names && getOwn(names, id)) || id);
  }
}

export function attemptedInfos(totals: StoreTotals): MonitoringInfo[] {
  return totals.monitoringInfos().map(asDeclared);
}

export const processTotals: WorkerTotals = shared("worker-totals", () => new WorkerTotals(true));

/** A source of rows for any sink. Each query gives the values as they are then. */
export interface WorkerMetrics {
  query(query?: Query): Row[];
}

/**
 * The attempted totals of all bundles that this process has run or is running, and its process-wide
 * metrics. A step's label is its name. For one job of several, use `metricsOf`.
 */
export function workerMetrics(): WorkerMetrics {
  return {
    query(query) {
      const totals = processTotals.snapshot().add(state.outside.store);
      totals.add(state.waitingDrops, () => state.outside.transform!);
      const attempted = attemptedInfos(totals);
      return Aggregator.fromMetricResults({ attempted }).query(query);
    },
  };
}
