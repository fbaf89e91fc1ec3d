// The third stage: decides which reports count. Totals are cumulative, so two reports of one job or
// of one bundle must not be added. Only this stage knows whether the input is a log.
import type { FindingCode } from "../../../../diagnostics/codes.js";
import { isRecord } from "../../../../diagnostics/collections/keys.js";
import type { RecordReceiver } from "../../record-receiver.js";
import type {
  Content,
  MetricsReport,
  MetricsReportKind,
  PlacedRecord,
} from "../classify/report.js";
import { describePrintedForm } from "../printed-forms.js";
import { LostSides } from "./lost-sides.js";
import { AddedRecords, TotalSet } from "./repeats.js";
import { RunJobs } from "./run-jobs.js";
import { LineList, Snapshots, type Snapshot } from "./snapshots.js";

type Treatment =
  | "add"
  | "addAndWarn" // Added, with a warning if the input has another total of the same series.
  | "addSnapshots" // Added, with a warning if there are several snapshots.
  | "lastSnapshot" // Replaced by a later snapshot, with a warning if the two differ.
  | "unlessInTotals" // Left out with a warning if the job's totals have the series, and else added.
  | "lastIfAlone"; // Replaced by any other report, with a warning.

/** `showsLog` says that a report of this kind makes the whole input count as a log. */
const RULES: Record<MetricsReportKind, { inLog: Treatment; otherwise: Treatment | "showsLog" }> = {
  job: { inLog: "lastSnapshot", otherwise: "addSnapshots" },
  poll: { inLog: "lastSnapshot", otherwise: "showsLog" },
  jobRecords: { inLog: "addAndWarn", otherwise: "add" },
  final: { inLog: "addAndWarn", otherwise: "add" },
  quoted: { inLog: "unlessInTotals", otherwise: "showsLog" },
  progress: { inLog: "lastIfAlone", otherwise: "lastIfAlone" },
};

/** Snapshots are held in case log text follows, but only up to this many records, so that a file streams. */
const MAX_HELD_RECORDS = 50_000;

/** This many quoted records wait for a job's totals. More than that are added. */
const MAX_QUOTED_RECORDS = 5_000;

export class Selector {
  /** The keys of a JSON object with no metrics that began the input, for the error if nothing follows. */
  firstOther: { keys: string[]; line: number } | undefined;
  readonly lostSides: LostSides;
  private isLog = false;
  private readonly snapshots = new Snapshots();
  private readonly jobs = new RunJobs();
  private readonly added = new AddedRecords();
  private readonly quoted: PlacedRecord[] = [];
  private progress: MetricsReport | undefined;
  private readonly progressLines = new LineList();
  private printedForm: { message: string; line: number } | undefined;

  constructor(private readonly receiver: RecordReceiver) {
    this.lostSides = new LostSides(receiver);
  }

  takeLogText(text: string, line: number): void {
    this.isLog = true;
    this.lostSides.logText(text, line);
    const message = !this.printedForm && describePrintedForm(text);
    if (message) this.printedForm = { message, line };
  }

  take(content: Exclude<Content, { is: "embeddedText" | "looseUpdate" }>): void {
    if (content.is === "report") return this.takeReport(this.lostSides.restore(content.report));
    if (content.is === "finding") return this.receiver.finding(content.finding);
    if (content.is === "name") return this.receiver.visitor.onName?.(...content.name);
    if (content.is === "printedForm") this.printedForm ??= content;
    if (content.is === "otherJson" && !this.isLog && isRecord(content.json))
      this.firstOther = { keys: Object.keys(content.json), line: content.line };
    // All that remains is something other than metrics, which only a log has.
    this.isLog = true;
  }

  private takeReport(report: MetricsReport): void {
    const { kind, records } = report;
    if (RULES[kind].otherwise === "showsLog") this.isLog = true;
    // A run with no records replaces only others that have none.
    if (records.length === 0 && report.jobs.length > 0)
      this.jobs.take(report.jobs, this.snapshots.held.length === 0);
    if (records.length === 0) return;
    switch (this.treatmentOf(kind)) {
      case "lastSnapshot":
        this.hold(report);
        // The last snapshot may still grow, so the last two snapshots cannot be compared yet.
        return this.snapshots.keepLast(2);
      case "addSnapshots": {
        const isFirst = this.snapshots.held.length === 0;
        this.hold(report);
        if (!isFirst && this.snapshots.heldRecords > MAX_HELD_RECORDS) this.addSnapshots();
        return;
      }
      case "unlessInTotals":
        for (const record of records) this.quoted.push(record);
        if (this.quoted.length > MAX_QUOTED_RECORDS) this.add(this.quoted.splice(0));
        return;
      case "lastIfAlone":
        this.progress = report;
        return this.progressLines.add(report.line);
      default:
        return this.add(records);
    }
  }

  private hold(report: MetricsReport): void {
    const count = this.snapshots.held.length;
    this.snapshots.add(report);
    this.jobs.take(report.jobs, this.snapshots.held.length > count);
  }

  /** Settles the reports that were held, now that it is known whether the input is a log. */
  finish(): void {
    if (this.treatmentOf("job") === "lastSnapshot") this.snapshots.keepLast(1);
    const job = this.snapshots.held.at(-1);
    // The pieces of a broken document would look like repeats, so they are not compared.
    const intact = this.receiver.errors === 0;
    this.settleQuoted(intact ? job : undefined);
    if (intact && this.treatmentOf("final") === "addAndWarn") this.checkAdded(job);
    this.checkSnapshots(job);
    this.addSnapshots();
    const run = this.jobs.chosen();
    if (run) this.receiver.visitor.onJob?.(run.job, { file: this.receiver.file, line: run.line });
    if (this.progress) this.settleProgress(this.progress);
    // A job's totals have the values that were printed, so nothing is then missing.
    if (intact && !job) this.reportPrintedForm();
  }

  private treatmentOf(kind: MetricsReportKind): Treatment {
    const { inLog, otherwise } = RULES[kind];
    return this.isLog || otherwise === "showsLog" ? inLog : otherwise;
  }

  private add(records: readonly PlacedRecord[]): void {
    this.added.remember(records);
    for (const record of records) this.receiver.visitor.onRecord(...record);
  }

  private addSnapshots(): void {
    if (this.treatmentOf("job") === "addSnapshots") this.jobs.keepAll();
    for (const { records } of this.snapshots.release()) this.add(records);
  }

  private settleQuoted(job: Snapshot | undefined): void {
    if (!job || this.quoted.length === 0) return this.add(this.quoted);
    const totals = new TotalSet().add(job.records);
    const repeat = this.quoted.find((record) => totals.isRepeatedBy(record));
    this.add(this.quoted.filter((record) => !totals.isRepeatedBy(record)));
    if (!repeat) return;
    const message = `This record was left out, with any others like it, because the job's totals at line ${job.line} have the same series.`;
    this.warn("repeated-report", message, repeat[2].line);
  }

  private checkAdded(job: Snapshot | undefined): void {
    const repeat = this.added.findRepeat(job?.records ?? []);
    if (!repeat) return;
    const message =
      "This record was added to a total of the same series elsewhere in the log, which may include it already. If so, keep only the last total in the log.";
    this.warn("possible-duplicate", message, repeat[2].line);
  }

  private checkSnapshots(last: Snapshot | undefined): void {
    const { differed, droppedLines, firstRepeatLine } = this.snapshots;
    if (differed) {
      const message = `The log has several snapshots of a job's metrics, and they differ. This last one is used, and not those at ${droppedLines}. Split the log to read another.`;
      this.warn("repeated-report", message, last?.line);
    } else if (firstRepeatLine && this.treatmentOf("job") === "addSnapshots") {
      const message =
        "These totals of a job were added to earlier totals of the same series. If both are of one job, keep only the last in the file.";
      this.warn("possible-duplicate", message, firstRepeatLine);
    }
  }

  private settleProgress({ records, line }: MetricsReport): void {
    const lines = this.progressLines;
    if (this.added.count > 0) {
      const message = `The progress reports at ${lines} were left out, because final reports repeat their values.`;
      return this.warn("repeated-report", message, lines.first[0]);
    }
    if (lines.count > 1) {
      const message = `Of the progress reports at ${lines}, all but the last were left out, because each repeats the earlier values of its bundle.`;
      this.warn("repeated-report", message, line);
    }
    this.add(records);
  }

  private reportPrintedForm(): void {
    if (!this.printedForm) return;
    const { message, line } = this.printedForm;
    if (this.receiver.records > 0) this.warn("unread-metric", message, line);
    else this.receiver.error("unknown-format", message, { line });
  }

  private warn(code: FindingCode, message: string, line: number | undefined): void {
    this.receiver.warning(code, message, { line });
  }
}
