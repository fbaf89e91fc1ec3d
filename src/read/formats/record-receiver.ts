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

/** Where a converter from another system's form writes. The reader adds the place. */
export interface RecordOutput {
  /** `read` throws a `DataError` for a bad record, which becomes a finding. */
  record(side: Side, read: () => MonitoringInfo): void;
  warning(code: FindingCode, message: string, metric?: Pick<Place, "urn" | "labels">): void;
  /** Says what the user called the transform or the PCollection that has this id. */
  name(kind: "transforms" | "pcollections", id: string, name: string): void;
}

/** Receives records from the readers of all formats. It numbers the records, and isolates those that are bad. */
export class RecordReceiver {
  /** Records so far, bad ones included. */
  records = 0;
  errors = 0;
  private warnedOfOlderFormat = false;

  constructor(
    readonly file: string,
    readonly visitor: MetricsVisitor,
  ) {}

  /** A record's place has its index too, unless `ownLine` says that the line tells records apart. */
  record(side: Side, read: () => MonitoringInfo, line?: number, ownLine: boolean = false): void {
    const place: Place = { file: this.file };
    if (line !== undefined) place.line = line;
    if (!ownLine) place.index = this.records;
    this.records++;
    let info: MonitoringInfo;
    try {
      info = read();
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return this.error(
        "bad-message",
        `This record is not a MonitoringInfo: ${error.message}.`,
        place,
      );
    }
    this.visitor.onRecord(info, side, place);
  }

  /** Where a converter writes the records of the document at `line`. */
  outputAt(line: number | undefined, ownLine: boolean = false): RecordOutput {
    return {
      record: (side, read) => this.record(side, read, line, ownLine),
      warning: (code, message, metric) =>
        this.warning(code, message, line === undefined ? metric : { ...metric, line }),
      name: (kind, id, name) => this.visitor.onName?.(kind, id, name),
    };
  }

  finding(finding: Finding): void {
    if (finding.code === "older-format") {
      if (this.warnedOfOlderFormat) return;
      this.warnedOfOlderFormat = true;
    }
    if (finding.severity === "error") this.errors++;
    this.visitor.onFinding(finding);
  }

  error(code: FindingCode, message: string, place?: Place): void {
    this.finding(errorFinding(code, message, { file: this.file, ...place }));
  }

  warning(code: FindingCode, message: string, place?: Place): void {
    this.finding(warningFinding(code, message, { file: this.file, ...place }));
  }

  noteOlderFormat(): void {
    const message =
      "The input is in the wire format of Beam 2.9 to about 2.20, and is upgraded as it is read.";
    this.warning("older-format", message);
  }
}
