import type { FindingCode } from "../../diagnostics/codes.js";
import { DataError } from "../../diagnostics/data-error.js";
import {
  errorFinding,
  warningFinding,
  type Finding,
  type Place,
} from "../../diagnostics/finding.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import type { Side } from "../../monitoring-info/metric-results.js";
import type { MetricsVisitor } from "../../monitoring-info/visitor.js";
import type { PlacedRecord } from "./documents/report.js";

type Metric = Pick<Place, "urn" | "labels">;

/** A record that cannot be read, but says which metric it is, so that only that metric is in doubt. */
export class UnreadMetric extends DataError {
  constructor(
    message: string,
    readonly metric: Metric,
    /** A value of another system may be one that we do not support. A damaged MonitoringInfo is an error. */
    readonly severity: Finding["severity"] = "warning",
  ) {
    super(message);
  }
}

/** Where a converter from another system's form writes. The reader adds the place. */
export interface RecordOutput {
  /** `read` throws a `DataError` for a bad record, which becomes a finding. */
  record(side: Side, read: () => MonitoringInfo): void;
  warning(code: FindingCode, message: string, metric?: Metric): void;
  /** Says what the user called the transform or the PCollection that has this id. */
  name(kind: "transforms" | "pcollections", id: string, name: string): void;
}

export const ONLY_SHORT_IDS =
  "This response has only short ids, which mean nothing without the worker's descriptions. Save one that has monitoring_infos.";

/** These describe an input as a whole, so it gets each only once. */
const ONCE: readonly FindingCode[] = ["older-format", "partial-input"];

/** Receives records from the readers of all formats. It numbers the records, and isolates those that are bad. */
export class RecordReceiver {
  /** Records so far, bad ones included. */
  records = 0;
  errors = 0;
  /** The codes of the findings so far. */
  readonly codes = new Set<FindingCode>();

  constructor(
    readonly file: string,
    readonly visitor: MetricsVisitor,
  ) {}

  /** A record's place has its index too, unless `ownLine` says that the line tells records apart. */
  record(
    side: Side,
    read: () => MonitoringInfo,
    line?: number,
    ownLine: boolean = false,
    held?: PlacedRecord[],
  ): void {
    const place: Place = { file: this.file };
    if (line !== undefined) place.line = line;
    if (!ownLine) place.index = this.records;
    this.records++;
    let info: MonitoringInfo;
    try {
      info = read();
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const known = error instanceof UnreadMetric ? error : undefined;
      const at = { ...place, ...known?.metric };
      return known?.severity === "warning"
        ? this.warning("unread-metric", error.message, at)
        : this.error("bad-message", `This record is not a MonitoringInfo: ${error.message}.`, at);
    }
    if (held) held.push([info, side, place]);
    else this.visitor.onRecord(info, side, place);
  }

  /** Where a converter writes the records of the document at `line`, which wait in `held`. */
  outputAt(held: PlacedRecord[], line: number, ownLine: boolean = false): RecordOutput {
    return {
      record: (side, read) => this.record(side, read, line, ownLine, held),
      warning: (code, message, metric) => this.warning(code, message, { ...metric, line }),
      name: (kind, id, name) => this.visitor.onName?.(kind, id, name),
    };
  }

  private finding(finding: Finding): void {
    if (ONCE.includes(finding.code) && this.codes.has(finding.code)) return;
    this.codes.add(finding.code);
    if (finding.severity === "error") this.errors++;
    this.visitor.onFinding(finding);
  }

  error(code: FindingCode, message: string, place?: Place): void {
    this.finding(errorFinding(code, message, { file: this.file, ...place }));
  }

  warning(code: FindingCode, message: string, place?: Place): void {
    this.finding(warningFinding(code, message, { file: this.file, ...place }));
  }
}
