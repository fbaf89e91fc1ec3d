import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { isError, type Finding, type Place } from "../../diagnostics/finding.js";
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
import type { PartSets } from "../../monitoring-info/portable/part-sets.js";
import {
  impossibleValueFinding,
  negativeCount,
  inexactFinding,
  valueFinding,
} from "../../monitoring-info/value.js";
import type { LabelValues } from "../../spec/metric-spec.js";
import type { SingleSide } from "../sides.js";
import type { Intake } from "./intake.js";
import { mergeValues, mergedCell, tryMerge } from "./merge-values.js";

/** No exponential histogram has more buckets. A row lists every bucket, so wider ones are counted. */
const ORDINARY_WIDTH = 256;

/** What running attempts last reported, by series. */
export type RunningValues = ReadonlyMap<SeriesTotals, readonly unknown[]>;

/** What all series of an `Aggregator` share. */
export interface SeriesOwner {
  readonly intake: Intake;
  wideBuckets: number;
}

type Reporter = (finding: Finding) => void;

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
  /** Where its first record was read. */
  place: Place | undefined;
  /** Set for a part, which uses the fields of its type in its own way. */
  whole: SeriesTotals | undefined;
  /** What the validator says of its header, which holds for every report of it. */
  findings: readonly Finding[] | undefined;
  /** A value of a report that could have been refused, with which later ones have to merge. */
  private firstAdmitted: unknown;
  private width = ORDINARY_WIDTH;
  private hasWarned = false;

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

  get isUnbounded(): boolean {
    return true;
  }

  /** The payload's value, or `undefined` after a finding. */
  decode(payload: Uint8Array): unknown {
    const { intake } = this.owner;
    try {
      const value = decodePayload(this.metricType, payload);
      if (this.admit(value, intake.report) === undefined) return undefined;
      const contradiction =
        !this.whole && (this.metricType.contradiction?.(value) ?? negativeCount(this.urn, value));
      if (contradiction) intake.report(impossibleValueFinding(this, contradiction));
      if (intake.isOnTrial) this.checkMerge(value);
      return value;
    } catch (error) {
      intake.report(valueFinding("bad-payload", this, error));
      return undefined;
    }
  }

  add(value: unknown, side: Side): void {
    let conflict: Finding | undefined;
    if (side !== "committed")
      conflict = tryMerge((this.attempted ??= this.createCell()), value, this);
    if (side !== "attempted")
      conflict = tryMerge((this.committed ??= this.createCell()), value, this) ?? conflict;
    if (conflict) this.owner.intake.report(conflict);
  }

  /** Adds a value of another run, which may not fit this series' spec. */
  addDecoded(value: unknown, side: Side): void {
    if (this.admit(value, this.owner.intake.report) !== undefined) this.add(value, side);
  }

  /** The payload of a counter as a `number`, if it is small. Most are, and that saves three `bigint`s. */
  decodeSmall(payload: unknown): number | undefined {
    if (!(payload instanceof Uint8Array) || payload.length > limits.payloadBytes) return undefined;
    const value = this.metricType.shortcuts?.readSmall(payload);
    return value !== undefined && value >= 0 ? value : undefined;
  }

  addSmall(value: number, side: Side): void {
    if (side !== "committed") (this.attempted ??= this.createCell()).record(value);
    if (side !== "attempted") (this.committed ??= this.createCell()).record(value);
  }

  /** Values that merge to the total of a side, without conflict. The stored totals stay as they are. */
  values(side: SingleSide, running: RunningValues, report: Reporter): unknown[] {
    const valuesOf = (cell: Cell): unknown[] => cell.unreduced?.() ?? [cell.value()];
    const cell = this[side];
    const values = cell ? valuesOf(cell) : [];
    const settled = values.length;
    if (side === "attempted") {
      if (this.byWorker) for (const value of this.byWorker.values()) values.push(value);
      if (running.size > 0) for (const value of running.get(this) ?? []) values.push(value);
    }
    if (!this.parts && values.length === settled) return values;
    const here = (finding: Finding): void => report({ ...finding, ...this.place });
    const valueOf = (part: SeriesTotals): unknown =>
      mergeValues(part, part.values(side, running, here));
    for (const { value } of this.parts?.restore(this, side, valueOf, here) ?? [])
      if (this.admit(value, here) !== undefined) values.push(value);
    return values.length > 1 ? valuesOf(mergedCell(this, values, here)) : values;
  }

  /** Reports parts that a report on trial lacks or has damaged. Otherwise only the totals would show that. */
  static checkParts(decoded: Iterable<readonly [SeriesTotals, unknown]>): void {
    const values = new Map<SeriesTotals, unknown[]>();
    for (const [series, value] of decoded)
      if (series.whole) getOrCreate(values, series, () => []).push(value);
    const valueOf = (part: SeriesTotals): unknown => mergeValues(part, values.get(part) ?? []);
    for (const whole of new Set(Array.from(values.keys(), (part) => part.whole!))) {
      const { report } = whole.owner.intake;
      for (const { value } of whole.parts!.restore(whole, "committed", valueOf, report))
        if (whole.admit(value, report) !== undefined) whole.checkMerge(value);
    }
  }

  /** Takes the `n` of a top-N or bottom-N from a later report, if the earlier ones stated none. */
  noteParameters(stated: TypeParameters | undefined): void {
    const { parameters } = this;
    if (stated?.n === undefined || parameters.n !== undefined) return;
    this.owner.intake.ifRefused(() => (this.parameters = parameters));
    this.parameters = stated;
  }

  noteStart(startTime: Date | undefined): void {
    if (
      startTime instanceof Date &&
      startTime.getTime() < (this.startTime?.getTime() ?? Infinity)
    ) {
      const earlier = this.startTime;
      this.owner.intake.ifRefused(() => (this.startTime = earlier));
      this.startTime = new Date(startTime);
    }
  }

  /** Both sides fill up alike, so that is reported once. */
  warn(code: CellWarning, message: string): void {
    if (!this.hasWarned) this.owner.intake.report(inexactFinding(this, code, message));
    this.hasWarned = true;
  }

  /** The value, or `undefined` after a finding if it does not fit its spec or there is no room for it. */
  private admit(value: unknown, report: Reporter): unknown {
    try {
      this.metricType.conform?.(value, this.parameters);
    } catch (error) {
      return void report(valueFinding("bad-payload", this, error));
    }
    const width = this.metricType.width?.(value) ?? 0;
    if (width <= this.width) return value;
    const counted = this.width > ORDINARY_WIDTH ? this.width : 0;
    const total = this.owner.wideBuckets - counted + width;
    if (total > limits.wideBuckets) {
      const message = `was left out: the buckets of all wide histograms are over ${describeLimit("wideBuckets")}.`;
      return void report(metricFinding("error", "limit-exceeded", this, message));
    }
    const before = [this.owner.wideBuckets, this.width] as const;
    this.owner.intake.ifRefused(() => ([this.owner.wideBuckets, this.width] = before));
    this.owner.wideBuckets = total;
    this.width = width;
    return value;
  }

  /** Histograms, and the tables among the gauges, merge only with their like. Counting would find that too late. */
  private checkMerge(value: unknown): void {
    if (this.metricType.handle !== "histogram" && this.metricType.handle !== "gauge") return;
    const { intake } = this.owner;
    if (this.firstAdmitted === undefined) {
      const [ofWorker = value] = this.byWorker?.values() ?? [];
      this.firstAdmitted = (this.attempted ?? this.committed)?.value() ?? ofWorker;
      intake.ifRefused(() => (this.firstAdmitted = undefined));
    }
    mergedCell(this, [this.firstAdmitted, value], (one) => isError(one) && intake.report(one));
  }

  private createCell(): Cell {
    return this.metricType.createCell(this);
  }
}
