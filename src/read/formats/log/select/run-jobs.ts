// Chooses the job of an input that has several runs: the least successful of those whose records count.
import { outcomeOf } from "../../../../monitoring-info/job.js";
import type { PlacedJob } from "../classify/report.js";

const WORST_LAST = ["succeeded", undefined, "unfinished", "failed"];

const rank = ({ job }: PlacedJob): number => WORST_LAST.indexOf(outcomeOf(job));

function worse(
  earlier: PlacedJob | undefined,
  later: PlacedJob | undefined,
): PlacedJob | undefined {
  return !later || (earlier && rank(earlier) > rank(later)) ? earlier : later;
}

export class RunJobs {
  private ofAll: PlacedJob | undefined;
  private ofAdded: PlacedJob | undefined;
  private ofLastSnapshot: PlacedJob | undefined;

  /** Takes the jobs of a report, which either begins a snapshot or is a part of the last one. */
  take(jobs: readonly PlacedJob[], beginsSnapshot: boolean): void {
    if (beginsSnapshot) this.ofLastSnapshot = undefined;
    this.ofLastSnapshot = jobs.reduce(worse, this.ofLastSnapshot);
    this.ofAll = jobs.reduce(worse, this.ofAll);
  }

  /** Notes that all snapshots so far were added, so that no later one replaces their jobs. */
  keepAll(): void {
    this.ofAdded = this.ofAll;
  }

  chosen(): PlacedJob | undefined {
    return worse(this.ofAdded, this.ofLastSnapshot);
  }
}
