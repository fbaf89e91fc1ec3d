import type { Row } from "./query.js";
import type { Run } from "./run.js";
import type { Filter } from "./totals/selection.js";

/** The rows of a run that a report shows. Sides and doubts are always those of the whole run. */
export interface Excerpt {
  run: Run;
  rows: readonly Row[];
  /** The step and the labels by which the rows were chosen. A metric's total is for these. */
  filter: Filter;
}
