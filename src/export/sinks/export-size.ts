// A histogram's payload can be a few bytes and still list 10,000 buckets, each a line of output.
import { getHeapStatistics } from "node:v8";
import { typeOrOpaque } from "../../metric-types/type-table.js";
import type { Row } from "../../run/query.js";
import { checkRows } from "./samples.js";

/** The heap that a format needs for one histogram bucket while it writes. */
export interface BucketCost {
  readonly format: string;
  readonly bytes: number;
  /** How many copies of the row's name and labels it holds for each bucket. */
  readonly labelCopies: number;
}

/** The aggregator and the row each hold two sides, at 8 bytes for a bucket. */
const HELD_BYTES_PER_BUCKET = 32;
const USABLE_SHARE_OF_HEAP = 0.75;

function textLength({ urn, labels, step = "", pcollection = "" }: Row): number {
  let length = step.length + pcollection.length + (labels.NAME ? 0 : urn.length);
  for (const [key, value] of Object.entries(labels)) length += key.length + value.length;
  return length;
}

export class OutputSizeError extends RangeError {}

/** Throws a `RangeError` if the rows' buckets would exhaust the heap, which nothing could catch. */
export function checkExportSize(
  rows: readonly Row[],
  { format, bytes, labelCopies }: BucketCost,
): void {
  checkRows(rows);
  let buckets = 0;
  let needed = 0;
  for (const row of rows) {
    const value = row.committed ?? row.attempted;
    const width = typeof value === "object" ? typeOrOpaque(row.type).width?.(value) : undefined;
    if (!width) continue;
    buckets += width;
    needed += width * (HELD_BYTES_PER_BUCKET + bytes + labelCopies * textLength(row));
  }
  if (needed === 0) return;
  const usable = getHeapStatistics().heap_size_limit * USABLE_SHARE_OF_HEAP;
  if (needed <= usable) return;
  const megabytes = (size: number): string => `${Math.round(size / 2 ** 20)} MB`;
  throw new OutputSizeError(
    `Cannot export ${buckets} histogram buckets to ${format}: the output needs about ${megabytes(needed)} of heap, and ${megabytes(usable)} is usable. Export fewer rows, use fewer buckets, or raise --max-old-space-size.`,
  );
}
