import { evictOldest, RecentKeys } from "../../diagnostics/collections/recent.js";
import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { SeriesTotals } from "./series-totals.js";

/** Holds the last cumulative values of each run of each worker, for a bounded number of runs. */
export class Workers {
  /** The series that each run has reported, in order of the runs' last reports. */
  private readonly runs = new Map<string, Set<SeriesTotals>>();
  /** Runs whose values were added to the totals for good, so that a later report would count twice. */
  private readonly retired = new RecentKeys<true>();
  private latest: string | undefined;
  private warned = false;

  constructor(private readonly report: (finding: Finding) => void) {}

  set(run: string, series: SeriesTotals, value: unknown): void {
    if (this.retired.get(run)) return;
    const reported = this.runs.get(run) ?? new Set<SeriesTotals>();
    reported.add(series);
    (series.byWorker ??= new Map()).set(run, value);
    if (run === this.latest) return;
    this.latest = run;
    this.runs.delete(run);
    this.runs.set(run, reported);
    for (const [oldest, itsSeries] of evictOldest(this.runs, limits.workers))
      this.retire(oldest, itsSeries);
  }

  private retire(run: string, reported: Set<SeriesTotals>): void {
    for (const series of reported) {
      series.add(series.byWorker!.get(run), "attempted");
      series.byWorker!.delete(run);
    }
    this.retired.set(run, true, limits.finishedAttempts);
    if (this.warned) return;
    this.warned = true;
    const message = `More workers have reported than ${describeLimit("workers")}. Those that reported longest ago keep their last totals, and their later reports are ignored.`;
    this.report(warningFinding("limit-exceeded", message));
  }
}
