// A metric's values as the parts of the portable encoding.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import type { Finding } from "../../diagnostics/finding.js";
import { describeLimit, limits, type Limits } from "../../diagnostics/limits.js";
import type { PortableForm, TypeParameters } from "../../metric-types/metric-type.js";
import { encodePayload } from "../../metric-types/payload.js";
import { findType, typeOrOpaque } from "../../metric-types/type-table.js";
import { metricFinding, type Header } from "../check-header.js";
import { encodeHeader, looksEncoded, TOTAL } from "./name.js";
import { registry } from "../../spec/beam.generated.js";
import { isCarrier, isProcessMetric, isUserUrn, USER_LABELS } from "../../spec/metric-spec.js";

/** Whether Beam itself defines the metric for a runner to consume, as it does element counts. */
function isForRunner(urn: string): boolean {
  const spec = registry.get(urn);
  return spec !== undefined && !isUserUrn(urn) && !isProcessMetric(spec);
}

/**
 * How a metric travels: `unchanged` if every runner keeps it so, `unsupported` if it has to go
 * unchanged although most do not, or else as `parts`.
 */
export function portableRoute(header: Header): "unchanged" | "unsupported" | "parts" {
  if (isForRunner(header.urn)) return "unchanged";
  if (!findType(header.type)?.portable) return "unsupported";
  const { labels } = header;
  const onlyNamed =
    Object.keys(labels).length === USER_LABELS.length && USER_LABELS.every((key) => labels[key]);
  return onlyNamed && isCarrier(header) && !looksEncoded(header) ? "unchanged" : "parts";
}

/** How many more part names may be made. Splitters that send to one runner share it. */
export interface PartBudget {
  used: number;
}

/** Splits the values of one series, bundle after bundle, and bounds the number of its parts. */
export class Splitter {
  private readonly form: PortableForm;
  private readonly history = {};
  /** A part keeps its header, so a caller can attach a short id to the object. */
  private readonly headers = new Map<string | undefined, Header>();

  constructor(
    private readonly whole: Header,
    private readonly parameters: TypeParameters,
    /** The transform that carries the parts, if the metric itself has none. */
    private readonly step: string,
    private readonly budget: PartBudget = { used: 0 },
  ) {
    this.form = typeOrOpaque(whole.type).portable!;
  }

  /** A counter over the limit is left out but stays in the total, so the reader notices too. */
  split(value: unknown, report: (finding: Finding) => void): [Header, Uint8Array][] {
    const { main, counters = new Map<string, bigint>() } = this.form.split(
      value,
      this.parameters,
      this.history,
    );
    const parts = main === undefined ? [] : [this.part(undefined, main)];
    if (!this.form.hasCounters) return parts;
    let total = 0n;
    let reached: keyof Limits | undefined;
    for (const [key, count] of counters) {
      if (!this.form.isOutsideTotal?.(key)) total += count;
      const limit = this.headers.has(key) ? undefined : this.limitReached();
      if (limit) reached = limit;
      else parts.push(this.part(key, count));
    }
    if (reached) {
      const message = `cannot be sent whole: its parts in the portable encoding reached ${describeLimit(reached)}.`;
      report(metricFinding("error", "limit-exceeded", this.whole, message));
    }
    return [...parts, this.part(TOTAL, total)];
  }

  private limitReached(): keyof Limits | undefined {
    const counters =
      this.headers.size - Number(this.headers.has(undefined)) - Number(this.headers.has(TOTAL));
    if (counters >= limits.portableParts) return "portableParts";
    return this.budget.used >= limits.series ? "series" : undefined;
  }

  private part(key: string | undefined, value: unknown): [Header, Uint8Array] {
    const header = getOrCreate(this.headers, key, () => {
      this.budget.used++;
      return encodeHeader({ whole: this.whole, parameters: this.parameters, key }, this.step);
    });
    return [header, encodePayload(typeOrOpaque(header.type), value)];
  }
}
