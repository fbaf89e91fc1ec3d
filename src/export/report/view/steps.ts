// A job's rows as one summary for each step.
import { compareText, getOrCreate, getOwn } from "../../../diagnostics/collections/keys.js";
import type { Row } from "../../../run/query.js";
import type { SingleSide } from "../../../run/sides.js";
import { Urns } from "../../../spec/beam.generated.js";

export interface StepSummary {
  /** Empty for rows that were merged over all steps. */
  name: string;
  /** Milliseconds in each phase of a bundle and in all, where they were reported. */
  start?: bigint;
  process?: bigint;
  finish?: bigint;
  total?: bigint;
  /** The step's part of the time of all steps, from 0 to 1. */
  share: number;
  /** The elements in the step's outputs, if their names say whose they are. */
  elements?: bigint;
}

const TIMES: Record<string, "start" | "process" | "finish" | "total" | undefined> = {
  [Urns.START_BUNDLE_MSECS]: "start",
  [Urns.PROCESS_BUNDLE_MSECS]: "process",
  [Urns.FINISH_BUNDLE_MSECS]: "finish",
  [Urns.TOTAL_MSECS]: "total",
};

/** A PCollection is named for the step that makes it, as in `Parse.out`. */
function producerOf(row: Row, steps: ReadonlySet<string>): string | undefined {
  const name = row.pcollection ?? row.labels.PCOLLECTION ?? "";
  for (let dot = name.lastIndexOf("."); dot > 0; dot = name.lastIndexOf(".", dot - 1)) {
    if (steps.has(name.slice(0, dot))) return name.slice(0, dot);
  }
  return row.pcollection && /^(.+)\.[^./]*$/s.exec(name)?.[1];
}

/** The steps, slowest first, and the rows that are not part of any step's summary. */
export function summarizeSteps(
  rows: readonly Row[],
  sideOf: (row: Row) => SingleSide,
): { steps: StepSummary[]; rest: Row[] } {
  const known = new Set(rows.flatMap((row) => row.step ?? row.labels.PTRANSFORM ?? []));
  const byName = new Map<string, StepSummary>();
  const rest: Row[] = [];
  for (const row of rows) {
    const field = row.urn === Urns.ELEMENT_COUNT ? "elements" : getOwn(TIMES, row.urn);
    const name =
      field === "elements" ? producerOf(row, known) : (row.step ?? row.labels.PTRANSFORM ?? "");
    const value = field && (row[sideOf(row)] ?? 0n);
    if (field === undefined || name === undefined || typeof value !== "bigint") {
      rest.push(row);
      continue;
    }
    const step = getOrCreate(byName, name, () => ({ name, share: 0 }));
    step[field] = (step[field] ?? 0n) + value;
  }
  const steps = [...byName.values()];
  for (const step of steps) {
    const { start, process, finish } = step;
    if ((start ?? process ?? finish) !== undefined)
      step.total ??= (start ?? 0n) + (process ?? 0n) + (finish ?? 0n);
  }
  const time = (step: StepSummary): number => Number(step.total ?? 0n);
  const all = steps.reduce((sum, step) => sum + time(step), 0);
  for (const step of steps) step.share = all > 0 ? time(step) / all : 0;
  return { steps: steps.sort((a, b) => time(b) - time(a) || compareText(a.name, b.name)), rest };
}
