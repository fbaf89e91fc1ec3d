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

/** The most lines that a warning lists. */
const MAX_LINES = 10;

/** How many of the first released records are remembered. */
const RELEASED_SAMPLE = 1_000;

export class LineList {
  readonly first: number[] = [];
  count = 0;

  add(line: number): void {
    if (++this.count <= MAX_LINES) this.first.push(line);
  }

  toString(): string {
    const more = this.count > MAX_LINES ? ` and ${this.count - MAX_LINES} more` : "";
    const distinct = [...new Set(this.first)];
    return `${distinct.length === 1 ? "line" : "lines"} ${distinct.join(", ")}${more}`;
  }
}

function contentOf({ records }: Snapshot): string {
  const entries = records.map((record) => totalKey(record) + base64Encode(record[0].payload));
  return entries.sort().join();
}

const totalsOf = (snapshot: Snapshot): TotalSet =>
  (snapshot.totals ??= new TotalSet().add(snapshot.records));

export class Snapshots {
  readonly held: Snapshot[] = [];
  heldRecords = 0;
  /** The line of the first report that repeated a series of an earlier snapshot. */
  firstRepeatLine: number | undefined;
  readonly droppedLines = new LineList();
  /** Whether a dropped snapshot had other values than the snapshot after it. */
  differed = false;
  /** The first records that were released, by which a later snapshot is recognised. */
  private released: TotalSet | undefined;

  /** A later snapshot has the series of an earlier snapshot, so a report that repeats none is a part. */
  add({ records, line, continues }: MetricsReport): void {
    const last = this.held.at(-1);
    const repeats = (totals: TotalSet): boolean =>
      records.some((record) => totals.isRepeatedBy(record));
    if (!continues && this.released && repeats(this.released)) this.firstRepeatLine ??= line;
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
      this.droppedLines.add(snapshot.line);
    }
  }

  /** Gives up the held snapshots, which nothing can then replace. */
  release(): Snapshot[] {
    if (this.held[0])
      this.released ??= new TotalSet().add(this.held[0].records.slice(0, RELEASED_SAMPLE));
    this.heldRecords = 0;
    return this.held.splice(0);
  }
}
