// Bare records count toward both sides, which is wrong if they were cut from a job's list. The text
// and the reports around them show when that has happened.
import type { Side } from "../../../monitoring-info/metric-results.js";
import type { MetricsReport } from "../documents/report.js";
import type { RecordReceiver } from "../record-receiver.js";
import { sideNamedBy } from "./metric-text.js";

const SIDE_NAME = /attempted|committed/i;

/** The beginning of a job's list, which remains in the log text if the rest is damaged. */
const LIST_START = /(?:^|[":\s])(?:attempted|committed)\\*(?:"|\s*[{<])(?!: *[\w"])/;

/** A list's name that ends a line. The name is prose, unless an unmatched brace shows that a list began. */
const LIST_NAME = /(?:^|[":\s])(?:attempted|committed)\\*:?\s*$/;
const UNMATCHED_OPENER = /\{\s*$/;
const UNMATCHED_CLOSER = /^[^{]*\}|^\s*>\s*$/;

/** Log text says something about the records that come within this many lines. */
const NEAR_LINES = 3;

export class LostSides {
  /** The side of the list in which a document broke. The rest of that list comes as bare records. */
  private brokenSide: Side | undefined;
  /** Set if damaged text named a side, so that the bare records after that text may be in another list. */
  private sideInDoubt = false;
  private warnedOfDoubt = false;
  private listStartLine = -Infinity;
  private listNameLine = -Infinity;
  /** The line of bare records under a list's name, until the next log text shows what they are. */
  private suspectLine: number | undefined;
  private heading: { side: Side; line: number } | undefined;
  private readonly sidesOfHeadings = new Set<Side>();

  constructor(private readonly receiver: RecordReceiver) {}

  logText(text: string, line: number): void {
    if (this.suspectLine && UNMATCHED_CLOSER.test(text)) this.reportPiece(this.suspectLine);
    this.suspectLine = undefined;
    if (line - this.listNameLine <= NEAR_LINES && UNMATCHED_OPENER.test(text))
      this.listStartLine = line;
    // Most log lines name no side, and this test is the cheapest.
    if (!SIDE_NAME.test(text)) return;
    if (this.receiver.errors > 0) this.sideInDoubt = true;
    if (LIST_START.test(text)) this.listStartLine = line;
    if (LIST_NAME.test(text)) this.listNameLine = line;
    const side = sideNamedBy(text);
    if (side) this.heading = { side, line };
  }

  droppedText(text: string): void {
    this.sideInDoubt ||= SIDE_NAME.test(text);
  }

  /** Gives the report with the side of a broken list restored, and reports a side that stays lost. */
  restore(report: MetricsReport): MetricsReport {
    const { kind, records, line, side, labelled } = report;
    const { brokenSide } = this;
    const isInNoList = kind === "final" || kind === "quoted";
    if (report.broken) this.brokenSide = side === "both" ? brokenSide : side;
    else if (!isInNoList) this.brokenSide = undefined;
    if (labelled) this.listStartLine = this.listNameLine = -Infinity;

    if (isInNoList && records.length > 0) {
      if (report.afterKey || line - this.listStartLine <= NEAR_LINES) this.reportPiece(line);
      else if (line - this.listNameLine <= NEAR_LINES) this.suspectLine ??= line;
      if (!labelled) this.checkHeading(line);
      if (this.sideInDoubt && side === "both") this.warnOfDoubt(line);
    }
    if (!brokenSide) return report;
    const restored = records.map(
      ([info, own, place]) => [info, own === "both" ? brokenSide : own, place] as const,
    );
    return { ...report, kind: kind === "quoted" ? "final" : kind, records: restored };
  }

  private reportPiece(line: number): void {
    if (this.receiver.errors > 0) return;
    const message =
      "These records are a piece of a document whose beginning was not read, so they count as both attempted and committed. Check that all of it was copied.";
    this.receiver.error("unread-metric", message, { line });
  }

  private warnOfDoubt(line: number): void {
    if (this.warnedOfDoubt) return;
    this.warnedOfDoubt = true;
    const message =
      "The list that holds these records is damaged, so they and later records may count for the wrong side. Correct the error above.";
    this.receiver.warning("unread-metric", message, { line });
  }

  /** A heading on a line of its own gives no side, so a list under each heading counts twice. */
  private checkHeading(line: number): void {
    const { heading, sidesOfHeadings } = this;
    if (!heading || line - heading.line > NEAR_LINES || sidesOfHeadings.has(heading.side)) return;
    sidesOfHeadings.add(heading.side);
    if (sidesOfHeadings.size < 2) return;
    const message =
      "The attempted and the committed records were added together, because a heading does not show where its list ends. Print each list on the line of its label, or keep only one.";
    this.receiver.warning("possible-duplicate", message, { line });
  }
}
