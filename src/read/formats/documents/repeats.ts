// The only test for a repeat: a record repeats a total that has its series and one of its sides.
import type { Side } from "../../../monitoring-info/metric-results.js";
import { seriesKey } from "../../../spec/metric-spec.js";
import type { PlacedRecord } from "./report.js";

export function totalKey([info, ownSide]: PlacedRecord, side: Side = ownSide): string {
  return side + seriesKey(info);
}

export class TotalSet {
  private readonly keys = new Set<string>();

  add(records: readonly PlacedRecord[]): this {
    for (const record of records) this.keys.add(totalKey(record));
    return this;
  }

  isRepeatedBy(record: PlacedRecord): boolean {
    if (this.keys.size === 0) return false;
    const sides: Side[] = record[1] === "both" ? ["attempted", "committed", "both"] : [record[1]];
    return sides.some((side) => this.keys.has(totalKey(record, side)));
  }
}

/** Every added record is remembered until there are this many. */
const MAX_REMEMBERED = 5_000;

/** The first record of a metric has a higher limit, so that a frequent metric cannot hide the others. */
const MAX_REMEMBERED_FIRSTS = 10_000;

/** Records that were passed on cannot be taken back, but a sample of them can be checked for repeats. */
export class AddedRecords {
  /** The records of each report. One report may list a series twice. */
  private readonly reports: PlacedRecord[][] = [];
  private readonly names = new Set<string>();
  count = 0;

  remember(records: readonly PlacedRecord[]): void {
    const kept = records.filter(([{ urn, labels }]) => {
      const name = labels.NAME ?? urn;
      const limit = this.names.has(name) ? MAX_REMEMBERED : MAX_REMEMBERED_FIRSTS;
      if (this.count >= limit) return false;
      this.names.add(name);
      this.count++;
      return true;
    });
    if (kept.length > 0) this.reports.push(kept);
  }

  /** A record that repeats a total of `job` or of another report. Bare records are no totals. */
  findRepeat(job: readonly PlacedRecord[]): PlacedRecord | undefined {
    if (this.count === 0) return undefined;
    const totals = new TotalSet().add(job);
    for (const records of this.reports) {
      const sided = records.filter(([, side]) => side !== "both");
      const repeat = sided.find((record) => totals.isRepeatedBy(record));
      if (repeat) return repeat;
      totals.add(sided);
    }
    return this.reports
      .flat()
      .find((record) => record[1] === "both" && totals.isRepeatedBy(record));
  }
}
