import { getOrCreate } from "../diagnostics/collections/keys.js";
import { Specs } from "../spec/beam.generated.js";
import type { MetricSpec } from "../spec/metric-spec.js";
import { setTotal } from "./harness.js";
import type { Scope } from "./store.js";
import { Timeline, type Account } from "./timeline.js";

/** The part of a bundle's life that time is charged to. */
export type Phase = "start" | "process" | "finish";

const PHASE_SPECS: Record<Phase, MetricSpec> = {
  start: Specs.START_BUNDLE_MSECS,
  process: Specs.PROCESS_BUNDLE_MSECS,
  finish: Specs.FINISH_BUNDLE_MSECS,
};

/** The accounts of one bundle's transforms. */
export class Stopwatch {
  private readonly accounts = new Map<Scope, Partial<Record<Phase, Account>>>();
  private stopped = false;

  constructor(readonly timeline: Timeline = new Timeline()) {
    timeline.beginBundle();
  }

  account(scope: Scope, phase: Phase): Account {
    return this.accounts.get(scope)?.[phase] ?? this.addAccount(scope, phase);
  }

  /** Call it once, when the bundle ends. */
  stop(): void {
    this.timeline.settle();
    this.stopped = true;
    for (const accounts of this.accounts.values())
      for (const account of Object.values(accounts)) account.closed = true;
    this.timeline.endBundle();
  }

  /** Writes the times so far into the bundle's cells. */
  flush(): void {
    this.timeline.settle();
    for (const [scope, accounts] of this.accounts) {
      let total = 0;
      for (const [phase, spec] of Object.entries(PHASE_SPECS)) {
        // `entries` widens the keys to `string`.
        const account = accounts[phase as Phase];
        if (!account) continue;
        total += Math.round(account.ms);
        setTotal(scope, spec, Math.round(account.ms));
      }
      setTotal(scope, Specs.TOTAL_MSECS, total);
    }
  }

  private addAccount(scope: Scope, phase: Phase): Account {
    if (!Object.hasOwn(PHASE_SPECS, phase)) {
      throw new TypeError(`A phase is "start", "process" or "finish", got ${String(phase)}.`);
    }
    const account = { scope, ms: 0, closed: this.stopped };
    return (getOrCreate(this.accounts, scope, () => ({}))[phase] = account);
  }
}
