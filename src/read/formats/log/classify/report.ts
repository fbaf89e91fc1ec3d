// What the classify stage gives: plain data that says what a document holds, and not how its records count.
import type { Finding, Place } from "../../../../diagnostics/finding.js";
import type { JobInfo } from "../../../../monitoring-info/job.js";
import type { MonitoringInfo } from "../../../../monitoring-info/message.js";
import type { Side } from "../../../../monitoring-info/metric-results.js";
import type { RecordOutput } from "../../record-receiver.js";

export type PlacedRecord = readonly [info: MonitoringInfo, side: Side, place: Place];

export interface PlacedJob {
  readonly job: JobInfo;
  readonly line: number;
}

export type MetricsReportKind =
  | "job" // A job's totals, or a part of them, in Beam's messages.
  | "poll" // A job's totals as a Dataflow reply, saved rows or a body of the HTTP sink.
  | "jobRecords" // Records of a job's totals that are each on a line of their own.
  | "progress" // The totals so far of a running bundle.
  | "final" // Records that are in no job's list, such as those of a finished bundle.
  | "quoted"; // Bare records behind a log prefix, as in a warning about a metric.

export interface MetricsReport {
  readonly kind: MetricsReportKind;
  readonly records: readonly PlacedRecord[];
  /** The job of each run in the report. */
  readonly jobs: readonly PlacedJob[];
  readonly line: number;
  /** The side of the last record, which is the side of the list in which a broken report ends. */
  readonly side: Side | undefined;
  /** Whether a label before the document named a side, or only the document's own fields did. */
  readonly sideSource: "label" | "fields";
  /** False if the document had an error, at which this report ends. */
  readonly complete: boolean;
  /** Set if the report is the next batch of a long list. */
  readonly continues: boolean;
  /** Set if a key stands before the document, which may then be a piece of a larger document. */
  readonly afterKey: boolean;
}

/** Something that a document holds. */
export type Content =
  | { is: "report"; report: MetricsReport }
  | { is: "finding"; finding: Finding }
  | { is: "name"; name: Parameters<RecordOutput["name"]> }
  // A string that may hold a document, or a line of a document.
  | { is: "embeddedText"; text: string; line: number }
  // A Dataflow update that is in no list. Its meaning may depend on the updates that follow.
  | { is: "looseUpdate"; json: unknown; line: number }
  // Metrics in a form that is not read.
  | { is: "printedForm"; message: string; line: number }
  // A field that a logger added.
  | { is: "logField" }
  | { is: "otherJson"; json: unknown; line: number };
