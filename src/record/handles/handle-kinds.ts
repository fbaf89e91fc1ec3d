// The hot path. The four busiest handles each spell it out, because V8 learns which cell to expect
// for each place in the source: a shared function would see all kinds and inline none.
import type { HandleKind } from "../../metric-types/metric-type.js";
import { findType, type Shapes } from "../../metric-types/type-table.js";
import { metricFinding } from "../../monitoring-info/check-header.js";
import type { Specs } from "../../spec/beam.generated.js";
import type { MetricSpec } from "../../spec/metric-spec.js";
import { countDropped } from "../dropped.js";
import { report } from "../findings.js";
import { Handle } from "./handle.js";
import { currentScope } from "../state.js";
import { inUnitsOf, roundWithCarry, startTimer, timed, type StopTimer } from "./timer.js";

/** What one update of a spec's type takes. */
export type Update<Spec extends MetricSpec> = Shapes<Spec["type"]>["update"];

/** Keeps the sum of its updates. */
export class Counter<Spec extends MetricSpec = typeof Specs.USER_SUM_INT64> extends Handle<Spec> {
  inc(amount?: Update<Spec>): void;
  inc(amount: unknown = 1): void {
    try {
      if (currentScope().cells === this.__cells) return this.__cell.record(amount);
    } catch {
      // Reported below.
    }
    this.recordElsewhere(amount);
  }

  dec(amount?: Update<Spec>): void;
  dec(amount: unknown = 1): void {
    // Negating anything else would turn "7" into a number, and hide the mistake.
    this.recordElsewhere(
      typeof amount === "number" || typeof amount === "bigint" ? -amount : amount,
    );
  }
}

/**
 * A handle whose samples can be durations: in the spec's `units`, or else in milliseconds. An int64
 * rounds each, and carries the remainder to the next.
 */
export abstract class TimingHandle<Spec extends MetricSpec> extends Handle<Spec> {
  /** Records how long `fn` takes, even if it throws. That includes the promise or generator that it returns. */
  time<T>(fn: () => T): T {
    return timed([this], fn, (ms) => this.recordDuration(ms));
  }

  /** Starts a timer, for when a label, such as the outcome, is known only at the end. */
  startTimer(): StopTimer<Spec> {
    return startTimer(this, (labels) => (labels === undefined ? this : this.with(labels)));
  }

  /** @internal */
  recordDuration(ms: number): void {
    const elapsed = inUnitsOf(this.spec, ms);
    if (!findType(this.spec.type)?.whole) return this.recordElsewhere(elapsed);
    if (elapsed < ms) {
      const message = `is an int64, so a timer rounds each duration to whole ${this.spec.annotations.units}. Give it the type distribution_double, or the units ms.`;
      const header = { urn: this.spec.urn, labels: this.labels };
      countDropped(header, "rounded");
      report(metricFinding("warning", "rounded", header, message));
    }
    this.recordElsewhere(roundWithCarry(this, elapsed));
  }
}

/** Keeps the count, sum, minimum and maximum of its samples. */
export class Distribution<
  Spec extends MetricSpec = typeof Specs.USER_DISTRIBUTION_INT64,
> extends TimingHandle<Spec> {
  update(sample: Update<Spec>): void {
    try {
      if (currentScope().cells === this.__cells) return this.__cell.record(sample);
    } catch {
      // Reported below.
    }
    this.recordElsewhere(sample);
  }
}

/** Counts samples into buckets. */
export class Histogram<
  Spec extends MetricSpec = typeof Specs.USER_HISTOGRAM,
> extends TimingHandle<Spec> {
  update(sample: Update<Spec>): void {
    try {
      if (currentScope().cells === this.__cells) return this.__cell.record(sample);
    } catch {
      // Reported below.
    }
    this.recordElsewhere(sample);
  }
}

/** Keeps the N greatest samples, or the N least. */
export class Ranking<Spec extends MetricSpec = typeof Specs.USER_TOP_N_INT64> extends Handle<Spec> {
  update(sample: Update<Spec>): void {
    this.recordElsewhere(sample);
  }
}

/** Keeps the last value that it was given: a level, progress, or a table. */
export class Gauge<Spec extends MetricSpec = typeof Specs.USER_LATEST_INT64> extends Handle<Spec> {
  set(value: Update<Spec>): void {
    try {
      if (currentScope().cells === this.__cells) return this.__cell.record(value);
    } catch {
      // Reported below.
    }
    this.recordElsewhere(value);
  }
}

/** Keeps distinct members: the strings of a set, or the paths of a trie. */
export class Collection<
  Spec extends MetricSpec = typeof Specs.USER_SET_STRING,
> extends Handle<Spec> {
  add(member: Update<Spec>): void {
    this.recordElsewhere(member);
  }
}

/** @internal */
export const handleClasses = {
  counter: Counter,
  distribution: Distribution,
  histogram: Histogram,
  ranking: Ranking,
  gauge: Gauge,
  collection: Collection,
} satisfies Record<HandleKind, unknown>;

/** The handle that fits a spec's type. */
export type HandleFor<Spec extends MetricSpec> = {
  counter: Counter<Spec>;
  distribution: Distribution<Spec>;
  histogram: Histogram<Spec>;
  ranking: Ranking<Spec>;
  gauge: Gauge<Spec>;
  collection: Collection<Spec>;
}[Shapes<Spec["type"]>["handle"]];
