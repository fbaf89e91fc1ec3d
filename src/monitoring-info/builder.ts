import { setOwn } from "../diagnostics/collections/keys.js";
import type { MetricInput } from "../metric-types/type-table.js";
import type { MetricSpec } from "../spec/metric-spec.js";
import { buildInfo, type CreateOptions } from "./create.js";
import type { MonitoringInfo } from "./message.js";

/** `createMonitoringInfo` one step at a time, as in Java. Nothing is checked until `build`. */
export class MonitoringInfoBuilder {
  private metric: string | MetricSpec = "";
  private input: unknown;
  private readonly labels: Record<string, string> = {};

  constructor(private options: CreateOptions = {}) {}

  urn(urnOrSpec: string | MetricSpec): this {
    this.metric = urnOrSpec;
    return this;
  }

  label(key: string, value: string): this {
    setOwn(this.labels, key, value);
    return this;
  }

  ptransform(id: string): this {
    return this.label("PTRANSFORM", id);
  }

  pcollection(id: string): this {
    return this.label("PCOLLECTION", id);
  }

  /** Takes a value of any type; the URN says which. */
  value(value: MetricInput): this {
    this.input = value;
    return this;
  }

  startTime(startTime: Date): this {
    this.options = { ...this.options, startTime };
    return this;
  }

  /** Throws a `MonitoringInfoError` that holds every error. The builder can be used again. */
  build(): MonitoringInfo {
    return buildInfo(this.metric, this.input, this.labels, this.options);
  }
}
