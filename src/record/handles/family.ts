// The entries of `Metrics.all`.
import { isRecord } from "../../diagnostics/collections/keys.js";
import { errorFinding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import { toTypeName } from "../../metric-types/type-table.js";
import { isSpec } from "../../monitoring-info/create.js";
import { MonitoringInfoError } from "../../monitoring-info/monitoring-info.js";
import type { Checked, LabelsFor, Needed, StringFields } from "../../spec/label-types.js";
import { fixedLabels, type MetricSpec } from "../../spec/metric-spec.js";
import { cachedHandle } from "./create.js";
import type { Home } from "./home.js";
import { checkSpec } from "./declare.js";
import { handleClasses, TimingHandle, type HandleFor } from "./handle-kinds.js";
import { startTimer } from "./timer.js";

/** A metric whose required labels are given later. It survives Beam's serialization, as a handle does. */
export class MetricFamily<Spec extends MetricSpec = MetricSpec> {
  readonly spec: Spec;
  /** @internal The step whose context has this copy. */
  declare __home: Home | undefined;
  /** @internal Handles are cached by spec, so a family with a home needs a spec of its own. */
  declare __ownSpec: Spec | undefined;

  static {
    this.prototype.__home = undefined;
  }

  /** @internal */
  constructor(spec: Spec) {
    this.spec = spec;
    this.__home = undefined;
  }

  /** The handle for these labels. A label set that was seen before costs a lookup for each label. */
  with<Given extends StringFields<Given>>(
    labels: Checked<Spec, Given, LabelsFor<Spec, Given, "PTRANSFORM">>,
  ): HandleFor<Spec> {
    return this.handleFor(labels);
  }

  /** Starts a timer of a distribution or a histogram. The function that stops it takes the labels. */
  startTimer(
    this: HandleFor<Spec> extends { startTimer: unknown } ? MetricFamily<Spec> : never,
  ): <Given extends StringFields<Given>>(
    labels: Checked<Spec, Given, LabelsFor<Spec, Given, "PTRANSFORM">>,
  ) => void;
  startTimer(): (labels: unknown) => void {
    const { spec } = this;
    if (!(handleClasses[checkSpec(spec).handle].prototype instanceof TimingHandle)) {
      const message = `${quote(spec.name)} is a ${toTypeName(spec.type)}, which has no timer. Declare a distribution or a histogram.`;
      throw new MonitoringInfoError([errorFinding("bad-value", message, { urn: spec.urn })]);
    }
    // The check above has shown that the spec's handles have timers.
    return startTimer(this, (labels) => this.handleFor(labels) as TimingHandle<Spec>);
  }

  private handleFor(labels: unknown): HandleFor<Spec> {
    if (this.__home === undefined) return cachedHandle(this.spec, labels);
    const handle = cachedHandle((this.__ownSpec ??= { ...this.spec }), labels);
    handle.__home = this.__home;
    return handle;
  }
}

/** For each spec its handle, or its `MetricFamily` if it requires labels. */
export type MetricEntries<Specs extends Record<keyof Specs, MetricSpec>> = {
  readonly [Key in keyof Specs]: [Needed<Specs[Key], "PTRANSFORM">] extends [never]
    ? HandleFor<Specs[Key]>
    : MetricFamily<Specs[Key]>;
};

function entryOf(spec: MetricSpec): unknown {
  const supplied = ["PTRANSFORM", ...Object.keys(fixedLabels(spec))];
  const isComplete = spec.requiredLabels.every((key) => supplied.includes(key));
  return isComplete ? cachedHandle(spec, undefined) : new MetricFamily(spec);
}

export function createEntries<Specs extends Record<keyof Specs, MetricSpec>>(
  specs: Specs,
): MetricEntries<Specs> {
  if (!isRecord(specs) || !Object.values(specs).every(isSpec)) {
    const message = `Metrics.all takes an object of specs. Pass Specs from your generated module, or use Metrics.of for one spec.`;
    throw new MonitoringInfoError([errorFinding("bad-value", message)]);
  }
  const entries = Object.entries<MetricSpec>(specs).map(([key, spec]) => [key, entryOf(spec)]);
  return Object.fromEntries(entries);
}
