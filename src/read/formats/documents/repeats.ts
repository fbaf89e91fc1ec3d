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

/** Records that were passed on cannot be taken back, but the first ones can be checked for repeats. */
const MAX_REMEMBERED = 10_000;

export class AddedRecords {
  readonly totals = new TotalSet();
  readonly records: PlacedRecord[] = [];
  private readonly names = new Set<string>();
  /** The first record that repeated a total of an earlier report. One report may list a series twice. */
  private repeat: PlacedRecord | undefined;

  remember(records: readonly PlacedRecord[]): void {
    const kept = records.filter((record) => {
      const name = record[0].labels.NAME ?? record[0].urn;
      // Half is kept for the first record of each metric, so that a frequent one cannot hide the others.
      if (this.records.length >= MAX_REMEMBERED / (this.names.has(name) ? 2 : 1)) return false;
      this.names.add(name);
      this.records.push(record);
      return record[1] !== "both";
    });
    this.repeat ??= kept.find((record) => this.totals.isRepeatedBy(record));
    this.totals.add(kept);
  }

  /** A record that repeats a total of `job` or of another report. Bare records are no totals. */
  findRepeat(job: TotalSet | undefined): PlacedRecord | undefined {
    const repeats = (record: PlacedRecord): boolean =>
      job?.isRepeatedBy(record) || (record[1] === "both" && this.totals.isRepeatedBy(record));
    return this.repeat ?? this.records.find(repeats);
  }
}
