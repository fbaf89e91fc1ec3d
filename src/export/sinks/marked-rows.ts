// What a sink receives can be saved and checked, so it must not make a doubtful total look certain.
import { castsDoubt } from "../../diagnostics/finding.js";
import { markersFor } from "../../monitoring-info/doubt-markers.js";
import { runOf } from "../../run/aggregator.js";
import type { Row } from "../../run/query.js";
import { Specs } from "../../spec/beam.generated.js";
import { readRows, type RowSource } from "./sink.js";

/** The source's rows, and for an `Aggregator` also a dropped update for each of its doubts. */
export async function markedRows(source: RowSource): Promise<readonly Row[]> {
  const run = runOf(source);
  const rows = await readRows(source);
  if (!run) return rows;
  const doubts = run.findings.filter((finding) => castsDoubt(finding, run.side));
  const markers = markersFor(doubts, rows).map((labels) => ({
    urn: Specs.USER_SUM_INT64.urn,
    type: Specs.USER_SUM_INT64.type,
    labels,
    attempted: 1n,
    committed: run.side === "committed" ? 1n : undefined,
  }));
  return [...rows, ...markers];
}
