import { DataError } from "../../diagnostics/data-error.js";
import type { Finding } from "../../diagnostics/finding.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import type {
  Cell,
  CellContext,
  CellWarning,
  MetricType,
  TypeParameters,
} from "../../metric-types/metric-type.js";
import { decodePayload } from "../../metric-types/payload.js";
import { typeOrOpaque } from "../../metric-types/type-table.js";
import { metricFinding, type Header } from "../../monitoring-info/check-header.js";
import type { Side } from "../../monitoring-info/metric-results.js";
import { inexactFinding, valueFinding } from "../../monitoring-info/value.js";
import type { PartSets } from "../../monitoring-info/portable/part-sets.js";
import type { LabelValues } from "../../spec/metric-spec.js";

/** No exponential histogram has more buckets. A row lists every bucket, so wider ones are counted. */
const ORDINARY_WIDTH = 256;

/** What running attempts last reported, by series. */
export type RunningValues = ReadonlyMap<SeriesTotals, readonly unknown[]>;

/** What all series of an `Aggregator` share. */
export interface SeriesOwner {
  readonly report: (finding: Finding) => void;
  wideBuckets: number;
}

let lastSerial = 0;

/** The totals of one URN, type and label set. */
export class SeriesTotals implements Header, CellContext {
  readonly urn: string;
  readonly type: string;
  readonly labels: LabelValues;
  readonly metricType: MetricType;
  /** Stands for the series in the digest of a report. */
  readonly serial: number = ++lastSerial;
  /** What finished attempts reported. */
  attempted: Cell | undefined;
  committed: Cell | undefined;
  /** The last cumulative value from each run of each worker. */
  byWorker: Map<string, unknown> | undefined;
  /** The earliest start time that was reported. */
  startTime: Date | undefined;
  /** The parts in which the portable encoding sent it. Each part is a series of its own. */
  parts: PartSets<SeriesTotals> | undefined;
  private width = ORDINARY_WIDTH;
  private warned: string[] | undefined;

  constructor(
    { urn, type, labels }: Header,
    public parameters: TypeParameters,
    private readonly owner: SeriesOwner,
  ) {
    this.urn = urn;
    this.type = type;
    this.labels = labels;
    this.metricType = typeOrOpaque(type);
  }

  /** The payload's value, or `undefined` after a finding. */
  decode(payload: Uint8Array): unknown {
    try {
      const value = decodePayload(this.metricType, payload);
      return this.admit(value);
    } catch (error) {
      this.owner.report(valueFinding("bad-payload", this, error));
      return undefined;
    }
  }

  add(value: unknown, side: Side): void {
    let conflict: DataError | undefined;
    if (side !== "committed") conflict = tryMerge((this.attempted ??= this.createCell()), value);
    if (side !== "attempted")
      conflict = tryMerge((this.committed ??= this.createCell()), value) ?? conflict;
    if (conflict) this.owner.report(this.conflictFinding(conflict));
  }

  /** The payload of a counter as a `number`, if it is small. Most are, and that saves three `bigint`s. */
  decodeSmall(payload: unknown): number | undefined {
    if (!(payload instanceof Uint8Array) || payload.length > limits.payloadBytes) return undefined;
    return this.metricType.shortcuts?.readSmall(payload);
  }

  addSmall(value: number, side: Side): void {
    if (side !== "committed") (this.attempted ??= this.createCell()).record(value);
    if (side !== "attempted") (this.committed ??= this.createCell()).record(value);
  }

  /** Every value that counts toward a side, not yet merged. */
  values(side: "attempted" | "committed", running: RunningValues): unknown[] {
    const cell = side === "attempted" ? this.attempted : this.committed;
    const values = cell ? (cell.unreduced?.() ?? [cell.value()]) : [];
    if (side === "attempted") {
      if (this.byWorker) for (const value of this.byWorker.values()) values.push(value);
      if (running.size > 0) for (const value of running.get(this) ?? []) values.push(value);
    }
    return this.parts ? [...values, ...this.restore(this.parts, side, running)] : values;
  }

  /** Several values as one, or `undefined` for none. The stored totals stay as they are. */
  combine(values: readonly unknown[]): unknown {
    if (values.length === 0) return undefined;
    // A lone sum is its own total, and a primitive needs no copy.
    const first = values[0];
    if (values.length === 1 && (typeof first === "bigint" || typeof first === "number"))
      return first;
    const cell = this.createCell();
    for (const value of values) {
      const conflict = tryMerge(cell, value);
      // Each query merges again, and meets the same conflict.
      if (conflict) this.reportOnce(this.conflictFinding(conflict));
    }
    return cell.value();
  }

  /** Takes the `n` of a top-N or bottom-N from a later report, if the earlier ones stated none. */
  noteParameters(stated: TypeParameters | undefined): void {
    if (stated?.n !== undefined && this.parameters.n === undefined) this.parameters = stated;
  }

  noteStart(startTime: Date | undefined): void {
    if (
      startTime instanceof Date &&
      startTime.getTime() < (this.startTime?.getTime() ?? Infinity)
    ) {
      this.startTime = new Date(startTime);
    }
  }

  /** Both sides overflow or fill up alike, so that is reported once. */
  warn(code: CellWarning, message: string): void {
    this.reportOnce(inexactFinding(this, code, message));
  }

  /** The value, or `undefined` if there is no room for it. Throws if it does not fit its spec. */
  private admit(value: unknown): unknown {
    this.metricType.conform?.(value, this.parameters);
    const width = this.metricType.width?.(value) ?? 0;
    if (width <= this.width) return value;
    const counted = this.width > ORDINARY_WIDTH ? this.width : 0;
    const total = this.owner.wideBuckets - counted + width;
    if (total > limits.wideBuckets) {
      const message = `was left out: the buckets of all wide histograms are over ${describeLimit("wideBuckets")}.`;
      this.reportOnce(metricFinding("error", "limit-exceeded", this, message));
      return undefined;
    }
    this.owner.wideBuckets = total;
    this.width = width;
    return value;
  }

  private reportOnce(finding: Finding): void {
    const cause = `${finding.severity} ${finding.code}`;
    if ((this.warned ??= []).includes(cause)) return;
    this.warned.push(cause);
    this.owner.report(finding);
  }

  private restore(
    parts: PartSets<SeriesTotals>,
    side: "attempted" | "committed",
    running: RunningValues,
  ): unknown[] {
    const valueOf = (part: SeriesTotals): unknown => part.combine(part.values(side, running));
    const restored = parts.restore(this, side, valueOf, (finding) => this.reportOnce(finding));
    return [...restored].flatMap(({ value }) => {
      try {
        return this.admit(value) === undefined ? [] : [value];
      } catch (error) {
        this.reportOnce(valueFinding("bad-payload", this, error));
        return [];
      }
    });
  }

  private createCell(): Cell {
    return this.metricType.createCell(this);
  }

  private conflictFinding({ message }: DataError): Finding {
    return metricFinding(
      "error",
      "merge-conflict",
      this,
      `has a value that was left out: ${message}.`,
    );
  }
}

function tryMerge(cell: Cell, value: unknown): DataError | undefined {
  try {
    cell.merge(value);
    return undefined;
  } catch (error) {
    if (error instanceof DataError) return error;
    throw error;
  }
}
