// A document, and the reports that say what it holds but not how its records count.
import type { Place } from "../../../diagnostics/finding.js";
import type { JobInfo } from "../../../monitoring-info/job.js";
import type { MonitoringInfo } from "../../../monitoring-info/message.js";
import type { Side } from "../../../monitoring-info/metric-results.js";

/** A document's text, with one line for each line of the input that it spans. */
export interface TextDocument {
  readonly syntax: "json" | "text";
  readonly text: string;
  /** The value of JSON that was parsed already. */
  readonly parsed?: unknown;
  readonly line: number;
  /** Whether other text comes before the document on its first line. */
  readonly prefixed?: boolean;
  readonly oneLine?: boolean;
  /** Set if a key stands before the document, which may then be a piece of a larger document. */
  readonly afterKey?: boolean;
  /** The side that the text before the document names. */
  readonly side?: Side | undefined;
  /** Set if the document stood in a string, so that its lines are not the input's. */
  readonly embedded?: boolean;
  /** Set if the document is the rest of a long list, whose earlier records were a document of their own. */
  readonly continues?: boolean;
  /** Set if the text is only the beginning of a document that had an error. */
  readonly broken?: boolean;
}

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

export interface MetricsReport extends Pick<TextDocument, "broken" | "continues" | "afterKey"> {
  readonly kind: MetricsReportKind;
  readonly records: readonly PlacedRecord[];
  /** The job of each run in the report. */
  readonly jobs: readonly PlacedJob[];
  readonly line: number;
  /** The side of the last record, which is the side of the list in which a broken report ends. */
  readonly side?: Side | undefined;
  /** Set if a label before the document named a side. */
  readonly labelled?: boolean;
}
