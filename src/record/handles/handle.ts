import { errorFinding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import type { Cell, TypeParameters } from "../../metric-types/metric-type.js";
import { MonitoringInfoError } from "../../monitoring-info/monitoring-info.js";
import type { Checked, OnlyPermitted, StringFields } from "../../spec/label-types.js";
import {
  INVALID_VALUE,
  metricName,
  type LabelValues,
  type MetricSpec,
} from "../../spec/metric-spec.js";
import { checkedLabels, replacedNameLabels } from "./declare.js";
import { countDropped } from "../dropped.js";
import { report } from "../findings.js";
import { createCached, findCached } from "./handle-cache.js";
import { findSeries, labelsOfKey, handleKey } from "./series.js";
import { scopeFor, type Home } from "./home.js";
import { inBundle } from "../state.js";
import type { Series } from "../store.js";
import { update } from "./update.js";

/**
 * Names a metric, and holds no value: an update goes to the bundle and transform that are running.
 * A handle survives Beam's serialization.
 */
export abstract class Handle<Spec extends MetricSpec = MetricSpec> {
  // Beam copies own properties unless their names start with two underscores. So there are no `#private`
  // fields, and what holds only in this process is named with underscores and found again on first use.
  readonly spec: Spec;
  /** @internal The labels as JSON, which no serializer can damage. */
  readonly key: string;
  /** @internal */
  readonly parameters: TypeParameters | undefined;
  /** @internal The key of the handle whose name `with` replaced, and which so loses these updates. */
  declare renamedFrom?: string;
  /** @internal It is 0 if each update has to take the slow path, to be counted as dropped or altered. */
  declare __slot: number;
  /** @internal The series, or why there is none. */
  declare __series: Series | string | undefined;

  /** @internal The cells of the scope that was updated last, and this handle's among them. */
  declare __cells: readonly unknown[] | undefined;
  /** @internal */
  declare __cell: Cell;

  /** @internal The step whose context has this copy. */
  declare __home: Home | undefined;

  static {
    this.prototype.__home = undefined;
    this.prototype.__slot = 0;
  }

  /** @internal */
  constructor(spec: Spec, labels: LabelValues, parameters: TypeParameters | undefined) {
    this.spec = spec;
    this.key = handleKey(spec, labels);
    this.parameters = parameters;
    this.__cells = undefined;
    this.__home = undefined;
    try {
      this.bind(labels);
    } catch (error) {
      // In a bundle an empty name may come from data. Each update then reports it.
      const fromData =
        error instanceof MonitoringInfoError && error.findings[0]?.code === "bad-label";
      if (!fromData || !inBundle()) throw error;
    }
  }

  /** The labels bound so far. */
  get labels(): LabelValues {
    return labelsOfKey(this.key);
  }

  /** A handle with more labels. A label set that was seen before costs a lookup for each label. */
  with<Given extends StringFields<Given>>(
    labels: Checked<Spec, Given, OnlyPermitted<Spec, Given>>,
  ): this {
    // The cache holds only what `bindLabels` gave for this handle.
    return (findCached(this, labels) as this | undefined) ?? this.bindLabels(labels);
  }

  /** @internal Records an update in another scope than the last, or one that went wrong. */
  recordElsewhere(input: unknown): void {
    const { cells } = scopeFor(this.__home);
    const cell = cells[this.__slot];
    if (cell === undefined) return this.recordSlowly(input);
    this.__cells = cells;
    this.__cell = cell;
    try {
      cell.record(input);
    } catch {
      // A cell that throws is unchanged, so the slow path can try the update again to report it.
      this.recordSlowly(input);
    }
  }

  /** @internal */
  recordSlowly(input: unknown): void {
    try {
      if (this.__series === undefined) this.bind(this.labels);
    } catch (error) {
      if (!(error instanceof MonitoringInfoError)) throw error;
      countDropped({ urn: this.spec.urn, labels: this.labels }, error.findings[0]!.code);
      return error.findings.forEach((finding) => report(finding));
    }
    const { urn } = this.spec;
    if (typeof this.__series === "object") {
      if (update(this.__home, this.__series, input) && this.__slot === 0)
        countDropped({ urn, labels: labelsOfKey(this.renamedFrom ?? this.key) }, "bad-label");
      return;
    }
    countDropped({ urn, labels: this.labels }, "limit-exceeded");
    // No labels in the finding: there is one cause, however many names the data makes up.
    const message = `${quote(metricName(urn, this.labels))} dropped an update: ${this.__series}. Keep open-ended values out of names.`;
    report(errorFinding("limit-exceeded", message, { urn }));
  }

  /** @internal */
  copyWithKey(key: string): this {
    const copy = Object.create(Object.getPrototypeOf(this));
    copy.spec = this.spec;
    copy.key = key;
    copy.parameters = this.parameters;
    copy.__cells = undefined;
    copy.__home = this.__home;
    copy.__slot = this.__slot;
    copy.__series = this.__series;
    return copy;
  }

  private bindLabels(labels: unknown): this {
    return createCached(this, labels, (): this => {
      const { spec, labels: earlier, parameters } = this;
      const merged = checkedLabels(spec, labels, earlier);
      const handle: this = Reflect.construct(this.constructor, [spec, merged, parameters]);
      handle.__home = this.__home;
      if (this.renamedFrom || replacedNameLabels(spec, earlier, merged).length > 0) {
        handle.renamedFrom = this.renamedFrom ?? this.key;
        handle.__slot = 0;
      }
      return handle;
    });
  }

  private bind(labels: LabelValues): void {
    const series = findSeries({ spec: this.spec, labels, parameters: this.parameters }, this.key);
    const altered = this.renamedFrom || Object.values(labels).includes(INVALID_VALUE);
    this.__slot = typeof series === "string" || altered ? 0 : series.slot;
    this.__series = series;
  }
}
