import { getOrCreate } from "../diagnostics/collections/keys.js";
import { warningFinding } from "../diagnostics/finding.js";
import { describeValue, printable, quote } from "../diagnostics/wording.js";
import type { MonitoringInfo } from "../monitoring-info/message.js";
import { Specs } from "../spec/beam.generated.js";
import { carryWaitingDrops } from "./dropped.js";
import { report } from "./findings.js";
import { endStore } from "./handles/update.js";
import { OutputMeter, recordIn, setTotal } from "./harness.js";
import { dump, monitoringData, monitoringInfos } from "./reporting/reports.js";
import type { ShortIds } from "./reporting/short-ids.js";
import { inAsyncScope, inSyncScope, state } from "./state.js";
import { Stopwatch, type Phase } from "./stopwatch.js";
import { Store, type Scope, type StoreOptions } from "./store.js";
import type { Timeline } from "./timeline.js";

/** The options of a `Bundle`. */
export interface BundleOptions {
  /** @internal Type URNs whose user metrics are not recorded. */
  disabledTypes?: readonly string[] | undefined;
  /**
   * `portable` reports every user metric as the kinds that all runners keep, and reports the
   * process-wide metrics that the bundle recorded with it. Default: `native`.
   */
  encoding?: "native" | "portable" | undefined;
  /** @internal */
  capture?: StoreOptions["capture"];
  /** @internal */
  processMetrics?: StoreOptions["processMetrics"];
  /** @internal Set by the adapter, which also chooses when the bundle takes the counts that wait. */
  job?: StoreOptions["job"];
  /** @internal */
  onLate?: StoreOptions["onLate"];
}

/** Random, so that the ids of other threads and processes differ too. */
const ID_PREFIX = `bundle-${Math.random().toString(36).slice(2)}-`;
let unnamedBundles = 0;

/** One attempt at one batch of elements. Its metrics start at zero, and are never shared. */
export class Bundle {
  private readonly store: Store;
  private readonly outputs = new Map<string, OutputMeter>();
  private stopwatch: Stopwatch | undefined;

  constructor(
    /** Default: a unique id, since an `Aggregator` treats a repeated id as a redelivery. */
    readonly id: string = `${ID_PREFIX}${++unnamedBundles}`,
    options: BundleOptions = {},
  ) {
    const { encoding = "native" } = options;
    if (encoding !== "native" && encoding !== "portable") {
      throw new TypeError(
        `A bundle's encoding is "native" or "portable", got ${describeValue(encoding)}.`,
      );
    }
    const processMetrics = encoding === "portable" ? "only" : undefined;
    this.store = new Store(String(id), { processMetrics, ...options });
  }

  /**
   * Runs `fn` as a transform. The scope follows `await`, timers and callbacks, and scopes nest.
   * With a `phase`, the time until `fn` or its promise ends is reported as the transform's, less
   * that of timed calls inside it.
   */
  run<T>(transform: string, fn: () => T, phase?: Phase): T {
    const scope = this.scope(transform);
    const result = phase ? this.timed(inAsyncScope, scope, fn, phase) : inAsyncScope(scope, fn);
    if (state.storage.syncOnly && result instanceof Promise) {
      const message = `run(${quote(transform)}) was given an async function, but this platform has no AsyncLocalStorage, so updates after an await leave this scope. Record those inside another call of run().`;
      report(warningFinding("async-in-sync-scope", message), this.store);
    }
    return result;
  }

  /** Like `run`, and cheap enough for each element, but the scope ends when `fn` returns. */
  runSync<T>(transform: string, fn: () => T, phase?: Phase): T {
    const scope = this.scope(transform);
    const result = phase ? this.timed(inSyncScope, scope, fn, phase) : inSyncScope(scope, fn);
    if (result instanceof Promise) {
      const message = `runSync(${quote(transform)}) was given an async function, whose updates after an await leave this scope. Use run().`;
      report(warningFinding("async-in-sync-scope", message), this.store);
    }
    return result;
  }

  /** The meter for a PCollection's element count and sampled sizes. Keep it for the bundle. */
  output(pcollection: string): OutputMeter {
    return getOrCreate(
      this.outputs,
      pcollection,
      () => new OutputMeter(this.store.scope(undefined), pcollection),
    );
  }

  /** Reports a transform's progress, with one amount for each active element. */
  setProgress(transform: string, completed: readonly number[], remaining: readonly number[]): void {
    recordIn(this.scope(transform), Specs.WORK_COMPLETED, completed);
    recordIn(this.scope(transform), Specs.WORK_REMAINING, remaining);
  }

  /** Says which element of its data channel a source has reached: from 0, or -1 before the first. */
  setReadIndex(transform: string, index: number): void {
    setTotal(this.scope(transform), Specs.DATA_CHANNEL_READ_INDEX, index);
  }

  /** A snapshot of the totals so far, of the metrics that were touched. It is empty after `close`. */
  monitoringInfos(): MonitoringInfo[] {
    return monitoringInfos(this.toReport());
  }

  /** The same totals, as payloads by short id. */
  monitoringData(shortIds: ShortIds): Map<string, Uint8Array> {
    return monitoringData(this.toReport(), shortIds);
  }

  /** Frees the totals, so report first. A later update is dropped with a finding. */
  close(): void {
    this.store.close();
    this.outputs.clear();
    this.stopwatch?.stop();
    this.stopwatch = undefined;
  }

  /** @internal Like `close`, but the totals stay readable, and a later update counts with a warning. */
  end(): void {
    endStore(this.flushed());
    this.stopwatch?.stop();
    this.stopwatch = undefined;
  }

  toString(): string {
    const heading = printable(`Bundle ${this.id}${this.store.closed ? " (closed)" : ""}`);
    return [heading, ...dump(this.flushed())].join("\n");
  }

  /** @internal The bundle's stopwatch. The first call says which timeline it shares with others. */
  timer(timeline?: Timeline): Stopwatch {
    return (this.stopwatch ??= new Stopwatch(timeline));
  }

  /** @internal An absent id is rejected like an empty one, and not taken for no transform. */
  scope(transform: string): Scope {
    return this.store.scope(transform ?? "");
  }

  /** @internal The cells, with the times so far. */
  flushed(): Store {
    this.stopwatch?.flush();
    return this.store;
  }

  private toReport(): Store {
    if (this.store.options.job === undefined) carryWaitingDrops(this.store);
    return this.flushed();
  }

  private timed<T>(
    enter: (scope: Scope, fn: () => T) => T,
    scope: Scope,
    fn: () => T,
    phase: Phase,
  ): T {
    if (this.store.closed) return enter(scope, fn);
    const stopwatch = this.timer();
    const { timeline } = stopwatch;
    const wait = timeline.beginWait(stopwatch.account(scope, phase));
    let pending = false;
    try {
      const result = enter(scope, fn);
      if (!(result instanceof Promise)) return result;
      pending = true;
      // `finally` gives a promise that settles as `result` does.
      return result.finally(() => timeline.endWait(wait)) as T;
    } finally {
      if (!pending) timeline.endWait(wait);
    }
  }
}
