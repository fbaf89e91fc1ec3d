// Chooses the job of an input that has several: the least successful of those that count.
import { outcomeOf } from "../../../monitoring-info/job.js";
import type { MetricsReport, PlacedJob } from "./report.js";

const WORST_LAST = ["succeeded", undefined, "unfinished", "failed"];

const rank = ({ job }: PlacedJob): number => WORST_LAST.indexOf(outcomeOf(job));
const hasFailed = (one: PlacedJob | undefined): boolean => outcomeOf(one?.job) === "failed";

function worst(jobs: readonly (PlacedJob | undefined)[]): PlacedJob | undefined {
  return jobs.reduce((a, b) => (!b || (a && rank(a) > rank(b)) ? a : b), undefined);
}

export class RunJobs {
  private ofAll: PlacedJob | undefined;
  private ofAdded: PlacedJob | undefined;
  private ofLastSnapshot: PlacedJob | undefined;
  /** The last state of each job that came without records. It holds for all the metrics beside it. */
  private readonly alone = new Map<string | undefined, PlacedJob>();

  take({ jobs, records }: MetricsReport, beginsSnapshot: boolean): void {
    for (const one of jobs) {
      for (const id of [one.job.id, undefined])
        if (!hasFailed(this.alone.get(id))) this.alone.delete(id);
      if (records.length === 0 && !this.alone.has(one.job.id)) this.alone.set(one.job.id, one);
    }
    // Only a later run that states its own outcome replaces a failure.
    if (beginsSnapshot && (jobs.length > 0 || !hasFailed(this.ofLastSnapshot)))
      this.ofLastSnapshot = undefined;
    if (records.length > 0) this.ofLastSnapshot = worst([this.ofLastSnapshot, ...jobs]);
    this.ofAll = worst([this.ofAll, ...jobs]);
  }

  /** Notes that all snapshots so far were added, so that no later one replaces their jobs. */
  keepAll(): void {
    this.ofAdded = this.ofAll;
  }

  chosen(): PlacedJob | undefined {
    return worst([this.ofAdded, ...this.alone.values(), this.ofLastSnapshot]);
  }
}
