import type { Finding } from "../../diagnostics/finding.js";

/** A reason for which a total is not certain. */
export interface Doubt {
  readonly about:
    | "step" // The question names a step that the run does not have.
    | "label" // It names a label or a value that the metric does not have.
    | "data" // Part of the total may be missing or wrong.
    | "overflow" // Part of it may be in the overflow series.
    | "gauges" // It merges several gauges, which do not add up.
    | "absence"; // Nothing was reported, and that may not mean 0.
  /** A clause that says why, and perhaps sentences that say what to do. It ends in a full stop. */
  readonly reason: string;
  /** The finding that says so. One that only this merge gave is for the caller to report. */
  readonly finding?: Finding;
  /** Set if nothing suggests that the value is wrong, although the run does not rule that out. */
  readonly isRemote?: boolean;
}
