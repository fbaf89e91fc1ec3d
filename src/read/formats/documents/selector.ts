// Decides which reports count. Totals are cumulative, so two reports of one job or
// of one bundle must not be added. Only this class knows whether the input is a log.
import type { FindingCode } from "../../../diagnostics/codes.js";
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { describeLimit, limits } from "../../../diagnostics/limits.js";
import { outcomeOf } from "../../../monitoring-info/job.js";
import { readDataflowUpdates } from "../converters/dataflow.js";
import { LostSides } from "../log/lost-sides.js";
import { describePrintedForm } from "../log/printed-forms.js";
import type { RecordReceiver } from "../record-receiver.js";
import { AddedRecords } from "./repeats.js";
import type { MetricsReport, PlacedRecord } from "./report.js";
import { RunJobs } from "./run-jobs.js";
import { Snapshots, totalsOf, type Snapshot } from "./snapshots.js";

/** After one of these, a part of the input is missing, and a job that says it succeeded cannot vouch for it. */
const DAMAGE: readonly FindingCode[] = ["bad-syntax", "bad-encoding", "limit-exceeded"];

/** Snapshots are held in case log text follows, but only up to this many records, so that a file streams. */
const MAX_HELD_RECORDS = 50_000;

/** This many quoted records wait for a job's totals. More than that are added. */
const MAX_QUOTED_RECORDS = 5_000;

export class Selector {
  /** The keys of a JSON object with no metrics that began the input, for the error if nothing follows. */
  firstOther: { keys: string[]; line: number } | undefined;
  readonly lostSides: LostSides;
  /** Whether any document was a form of metrics, even with no records. */
  recognized = false;
  /** Whether any document was Dataflow's description of a job. */
  described = false;
  /** In a log, a later snapshot replaces an earlier one. Elsewhere they are added. */
  isLog = false;
  printedForm: { message: string; line: number } | undefined;
  /** Dataflow's updates that stand in no list are read together, as if they were one list. */
  private readonly updates: unknown[] = [];
  private firstUpdateLine = 0;
  private readonly snapshots = new Snapshots();
  private readonly jobs = new RunJobs();
  private readonly added = new AddedRecords();
  private readonly quoted: PlacedRecord[] = [];
  private progress: MetricsReport | undefined;
  private progressReports = 0;

  constructor(readonly receiver: RecordReceiver) {
    this.lostSides = new LostSides(receiver);
  }

  takeLogText(text: string, line: number): void {
    this.isLog = true;
    this.lostSides.logText(text, line);
    const message = !this.printedForm && describePrintedForm(text);
    if (message) this.printedForm = { message, line };
  }

  /** Something other than metrics, which only a log has. */
  takeOtherJson(json: unknown, line: number): void {
    if (!this.isLog && isRecord(json)) this.firstOther = { keys: Object.keys(json), line };
    this.isLog = true;
  }

  takeUpdate(json: unknown, line: number): void {
    this.firstUpdateLine ||= line;
    if (this.updates.length < limits.series) return void this.updates.push(json);
    const message = `This Dataflow update was not read: the updates have reached ${describeLimit("series")}.`;
    this.receiver.error("limit-exceeded", message, { line });
  }

  take(given: MetricsReport): void {
    const report = this.lostSides.restore(given);
    const { kind, records } = report;
    if (kind === "poll" || kind === "quoted") this.isLog = true;
    if (records.length === 0) this.jobs.take(report, false);
    else if (kind === "job" || kind === "poll") this.hold(report);
    else if (kind === "quoted") {
      for (const record of records) this.quoted.push(record);
      if (this.quoted.length > MAX_QUOTED_RECORDS) this.add(this.quoted.splice(0));
    } else if (kind === "progress") {
      this.progress = report;
      this.progressReports++;
    } else this.add(records);
  }

  private hold(report: MetricsReport): void {
    const count = this.snapshots.held.length;
    this.snapshots.add(report, this.added.totals);
    this.jobs.take(report, !report.continues && this.snapshots.held.length > count);
    // The last snapshot may still grow, so the last two snapshots cannot be compared yet.
    if (this.isLog) this.snapshots.keepLast(2);
    else if (count > 0 && this.snapshots.heldRecords > MAX_HELD_RECORDS) this.addSnapshots();
  }

  /** Settles the reports that were held, now that it is known whether the input is a log. */
  finish(): void {
    const { receiver, firstUpdateLine: line } = this;
    const records: PlacedRecord[] = [];
    readDataflowUpdates(this.updates, receiver.outputAt(records, line));
    this.add(records);
    if (this.isLog) this.snapshots.keepLast(1);
    const job = this.snapshots.held.at(-1);
    // The pieces of a broken document would look like repeats, so they are not compared.
    const intact = receiver.errors === 0;
    this.settleQuoted(intact ? job : undefined);
    this.warnOfRepeats(job, intact);
    this.addSnapshots();
    this.settleJob();
    if (this.progress) this.settleProgress(this.progress);
    // A job's totals have the values that were printed, so nothing is then missing.
    if (!intact || job || !this.printedForm) return;
    const { message, ...place } = this.printedForm;
    if (receiver.records > 0) receiver.warning("unread-metric", message, place);
    else receiver.error("unknown-format", message, place);
  }

  private settleJob(): void {
    const run = this.jobs.chosen();
    if (!run) return;
    const { codes, visitor, file } = this.receiver;
    const isVoid = outcomeOf(run.job) === "succeeded" && DAMAGE.some((code) => codes.has(code));
    const job = isVoid ? ({ ...run.job, state: "UNRECOGNIZED" } as const) : run.job;
    visitor.onJob?.(job, { file, line: run.line });
  }

  private add(records: readonly PlacedRecord[]): void {
    this.added.remember(records);
    for (const record of records) this.receiver.visitor.onRecord(...record);
  }

  private addSnapshots(): void {
    if (!this.isLog) this.jobs.keepAll();
    for (const { records } of this.snapshots.release()) this.add(records);
  }

  private settleQuoted(job: Snapshot | undefined): void {
    if (!job || this.quoted.length === 0) return this.add(this.quoted);
    const totals = totalsOf(job);
    const repeat = this.quoted.find((record) => totals.isRepeatedBy(record));
    this.add(this.quoted.filter((record) => !totals.isRepeatedBy(record)));
    if (!repeat) return;
    const message = `This record was left out, with any others like it, because the job's totals at line ${job.line} have the same series.`;
    this.receiver.warning("repeated-report", message, { line: repeat[2].line });
  }

  private warnOfRepeats(job: Snapshot | undefined, intact: boolean): void {
    const { differed, firstDroppedLine, firstRepeatLine } = this.snapshots;
    const repeatLine = this.isLog
      ? intact && this.added.findRepeat(job && totalsOf(job))?.[2].line
      : firstRepeatLine;
    if (repeatLine) {
      const message =
        "These values were added to a total of the same series elsewhere in the input. If both are of one job, keep only the last total.";
      this.receiver.warning("possible-duplicate", message, { line: repeatLine });
    }
    if (!differed) return;
    const message = `The log has several snapshots of a job's metrics, from line ${firstDroppedLine} on, and they differ. This last one is used. Split the log to read another.`;
    this.receiver.warning("repeated-report", message, { line: job?.line });
  }

  private settleProgress({ records, line }: MetricsReport): void {
    const isAlone = this.added.records.length === 0;
    const message = isAlone
      ? "The progress reports before this one were left out, because each repeats the earlier values of its bundle."
      : "The progress reports up to this one were left out, because final reports repeat their values.";
    if (!isAlone || this.progressReports > 1)
      this.receiver.warning("repeated-report", message, { line });
    if (isAlone) this.add(records);
  }
}
