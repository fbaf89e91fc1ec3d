import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { errorFinding, type Finding } from "../../diagnostics/finding.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { quote } from "../../diagnostics/wording.js";
import type { MonitoringInfoLike } from "../../monitoring-info/message.js";
import type { Side } from "../../monitoring-info/metric-results.js";
import { startTimeOf } from "../../monitoring-info/start-time.js";
import { asBytes } from "../../wire/bytes.js";
import type { Attempts, Report } from "./attempts.js";
import type { Intake, ReportOptions } from "./intake.js";
import { ReportDigest } from "./report-digest.js";
import type { SeriesIndex } from "./series-index.js";
import type { SeriesTotals } from "./series-totals.js";
import { Workers } from "./workers.js";

/** Values by short id: a `Map`, or an object as protobuf libraries give one. */
export type ById<T> = ReadonlyMap<string, T> | Readonly<Record<string, T>>;

function entries<T>(values: ById<T>): Iterable<readonly [string, T]> {
  // A Map from another realm fails `instanceof`, but is iterable all the same.
  return Symbol.iterator in values ? (values as ReadonlyMap<string, T>) : Object.entries(values);
}

/** Takes a payload's value once its id is described. */
type Delivery = (series: SeriesTotals, value: unknown) => void;

/** The payloads that wait for one id's description, by what they are to be delivered to. */
type Waiting = Map<unknown, { payload: Uint8Array; deliver: Delivery }>;

/** One worker's connection to an `Aggregator`. A short id has a meaning only within it. */
export class Connection {
  /** `null` for an id whose metric is not allowed or was rejected. */
  private readonly described = new Map<string, SeriesTotals | null>();
  private readonly waiting = new Map<string, Waiting>();
  /** What the validator says of a description, which holds for every payload with its id. */
  private readonly findings = new Map<string, readonly Finding[]>();
  /** The ids for want of whose descriptions the last report was refused. */
  private unchecked: string[] = [];
  private held = 0;

  /** @internal */
  constructor(
    /** Distinguishes this run of the worker from others that have the same name. */
    private readonly run: string,
    private readonly index: SeriesIndex,
    /** Says that the totals are about to change. */
    private readonly changing: () => Attempts,
    private readonly workers: Workers,
    private readonly intake: Intake,
  ) {}

  /** As `Aggregator.progress`, for a response's `monitoring_data`. */
  progress(attempt: string, data: ById<Uint8Array>, options?: ReportOptions): Finding[] {
    return this.receive(options, (attempts) => attempts.progress(attempt, () => this.read(data)));
  }

  /** As `Aggregator.commit`. */
  commit(attempt: string, data?: ById<Uint8Array>, options?: ReportOptions): Finding[] {
    const read = data && (() => this.read(data));
    return this.receive(options, (attempts) => attempts.finish(attempt, "committed", read));
  }

  /** As `Aggregator.fail`. */
  fail(attempt: string, data?: ById<Uint8Array>, options?: ReportOptions): Finding[] {
    const read = data && (() => this.read(data));
    return this.receive(options, (attempts) => attempts.finish(attempt, "failed", read));
  }

  /** Takes the worker's cumulative process-wide metrics. A restarted worker gets a new connection. */
  process(data: ById<Uint8Array>, options?: ReportOptions): Finding[] {
    const deliver: Delivery = (series, value) =>
      this.intake.onceAdmitted(() => this.workers.set(this.run, series, value));
    return this.receive(options, () => {
      for (const [id, payload] of entries(data)) {
        this.mentionFindings(id);
        this.take(id, payload, this, deliver);
      }
    });
  }

  /**
   * The ids to ask the worker about. Their payloads are held, and not counted, until then. With
   * `reject`, their report was refused, and has to be handed in again.
   */
  neededIds(): string[] {
    const ids = new Set([...this.waiting.keys(), ...this.unchecked]);
    return [...ids].filter((id) => !this.described.has(id));
  }

  /** Takes the answer to a `MonitoringInfosMetadataRequest`, and counts what waited for it. */
  describe(descriptions: ById<MonitoringInfoLike>, options?: ReportOptions): Finding[] {
    this.changing();
    return this.intake.receive(options, () => {
      for (const [id, info] of entries(descriptions)) {
        const [series = null, findings] = this.intake.noticing(() => this.index.find(info));
        const earlier = this.described.get(id);
        if (earlier !== undefined && earlier !== series) {
          const message = `The short id ${quote(id)} is described twice, as different metrics, and keeps its first meaning. Use one connection for each worker.`;
          this.intake.report(errorFinding("conflicting-declaration", message));
          continue;
        }
        series?.noteStart(startTimeOf(info));
        this.intake.onceAdmitted(() => this.learn(id, series, findings));
      }
    });
  }

  private learn(id: string, series: SeriesTotals | null, findings?: readonly Finding[]): void {
    this.described.set(id, series);
    if (findings) this.findings.set(id, findings);
    const waiting: Waiting = this.waiting.get(id) ?? new Map();
    this.stopWaiting(id);
    this.held -= waiting.size;
    for (const [owner, { payload, deliver }] of waiting) this.take(id, payload, owner, deliver);
  }

  private receive(
    options: ReportOptions | undefined,
    take: (attempts: Attempts) => void,
  ): Finding[] {
    this.unchecked = [];
    return this.intake.receive(options, () => take(this.changing()));
  }

  private mentionFindings(id: string): void {
    if (this.findings.size > 0) this.intake.mention(this.findings.get(id) ?? []);
  }

  private read(data: ById<Uint8Array>): Report {
    let values: [SeriesTotals, unknown][] = [];
    let settled: Side | undefined;
    const deliver: Delivery = (series, value) => {
      if (settled) series.add(value, settled);
      else values.push([series, value]);
    };
    const heldIds: string[] = [];
    const counters: SeriesTotals[] = [];
    const counts: number[] = [];
    const digest = new ReportDigest();
    for (const [id, payload] of entries(data)) {
      const series = this.described.get(id);
      this.mentionFindings(id);
      digest.add(series === null ? 0 : series?.serial, payload);
      const count = series?.decodeSmall(payload);
      if (count !== undefined) {
        counters.push(series!);
        counts.push(count);
      } else if (!this.take(id, payload, deliver, deliver)) heldIds.push(id);
    }
    return {
      digest,
      values: () => [
        ...values,
        ...counters.map((series, index) => [series, BigInt(counts[index]!)] as const),
      ],
      settle(side) {
        settled = side;
        for (let index = 0; index < counters.length; index++)
          counters[index]!.addSmall(counts[index]!, side);
        counters.length = counts.length = 0;
        for (const [series, value] of values) series.add(value, side);
        values = [];
      },
      discard: () => heldIds.forEach((id) => this.release(id, deliver)),
    };
  }

  /** Delivers a payload's value and says so, or else holds it in place of its owner's last. */
  private take(id: string, payload: Uint8Array, owner: unknown, deliver: Delivery): boolean {
    const series = this.described.get(id);
    if (series !== undefined) {
      const value = series?.decode(payload);
      if (series && value !== undefined) deliver(series, value);
      return true;
    }
    if (this.intake.isOnTrial) {
      this.unchecked.push(id);
      const message = `The payload of the short id ${quote(id)} cannot be checked without its description. Call describe() for the neededIds(), and hand the report in again.`;
      this.intake.report(errorFinding("undescribed-id", message));
      return false;
    }
    this.release(id, owner);
    if (this.held >= limits.heldPayloads) {
      const message = `A payload of the short id ${quote(id)} was dropped: the payloads waiting for a description have reached ${describeLimit("heldPayloads")}. Call describe() for the neededIds().`;
      this.intake.report(errorFinding("limit-exceeded", message));
      return false;
    }
    // The caller may reuse its buffer. Anything else is left for `decode` to report.
    const bytes = asBytes(payload);
    const copy = bytes ? new Uint8Array(bytes) : payload;
    this.changing().undescribed.add(this.waiting);
    getOrCreate(this.waiting, id, () => new Map()).set(owner, { payload: copy, deliver });
    this.held++;
    return false;
  }

  private release(id: string, owner: unknown): void {
    const waiting = this.waiting.get(id);
    if (waiting?.delete(owner)) this.held--;
    if (waiting?.size === 0) this.stopWaiting(id);
  }

  private stopWaiting(id: string): void {
    this.waiting.delete(id);
    if (this.waiting.size === 0) this.changing().undescribed.delete(this.waiting);
  }
}
