// Groups the reports of a job into snapshots, and holds those that a later snapshot may replace.
import { base64Encode } from "@bufbuild/protobuf/wire";
import { totalKey, TotalSet } from "./repeats.js";
import type { MetricsReport, PlacedRecord } from "./report.js";

export interface Snapshot {
  readonly line: number;
  readonly records: PlacedRecord[];
  /** Made only when another report is compared with the snapshot. */
  totals?: TotalSet;
}

function contentOf({ records }: Snapshot): string {
  const entries = records.map((record) => totalKey(record) + base64Encode(record[0].payload));
  return entries.sort().join();
}

export const totalsOf = (snapshot: Snapshot): TotalSet =>
  (snapshot.totals ??= new TotalSet().add(snapshot.records));

export class Snapshots {
  readonly held: Snapshot[] = [];
  heldRecords = 0;
  /** The line of the first report that repeated a series of an earlier snapshot. */
  firstRepeatLine: number | undefined;
  /** The line of the first snapshot that a later one replaced. */
  firstDroppedLine: number | undefined;
  /** Whether a dropped snapshot had other values than the snapshot after it. */
  differed = false;

  /** A later snapshot has the series of an earlier snapshot, so a report that repeats none is a part. */
  add({ records, line, continues }: MetricsReport, added: TotalSet): void {
    const last = this.held.at(-1);
    const repeats = (totals: TotalSet): boolean =>
      records.some((record) => totals.isRepeatedBy(record));
    if (!continues && repeats(added)) this.firstRepeatLine ??= line;
    this.heldRecords += records.length;
    if (last && (continues || !repeats(totalsOf(last)))) {
      for (const record of records) last.records.push(record);
      last.totals?.add(records);
      return;
    }
    if (last) {
      this.firstRepeatLine ??= line;
      delete last.totals;
    }
    this.held.push({ line, records: [...records] });
  }

  keepLast(count: number): void {
    for (const snapshot of this.held.splice(0, Math.max(0, this.held.length - count))) {
      this.differed ||= contentOf(snapshot) !== contentOf(this.held[0]!);
      this.firstDroppedLine ??= snapshot.line;
    }
  }

  /** Gives up the held snapshots, which nothing can then replace. */
  release(): Snapshot[] {
    this.heldRecords = 0;
    return this.held.splice(0);
  }
}
