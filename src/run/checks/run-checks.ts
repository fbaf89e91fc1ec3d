import { randomUUID } from "node:crypto";
import { getOrCreate, isRecord } from "../../diagnostics/collections/keys.js";
import { type Finding } from "../../diagnostics/finding.js";
import { withoutCounts } from "../../diagnostics/tally.js";
import { describeValue } from "../../diagnostics/wording.js";
import { JOB_STATES, type JobStateName } from "../../monitoring-info/job.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import { asDeclared } from "../../record/handles/declare.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { Aggregator, runOf } from "../aggregator.js";
import type { Run } from "../run.js";
import { resultsOf, type CheckResult } from "./evaluate.js";
import { judgeRun } from "./verdict.js";

/** What `runChecks` needs to know besides the run and the specs. */
export interface RunChecksOptions {
  /** The earlier run or runs that `baseline()` reads. Without any, such checks are skipped. */
  baseline?: CheckedResults | readonly CheckedResults[] | undefined;
  /** The job's state, if the results do not say. It never overrides theirs. */
  state?: JobStateName | undefined;
}

/** The verdict of `runChecks` on a run. */
export interface CheckReport {
  /** Whether no finding is an error, which is when `validate` exits with 0. */
  ok: boolean;
  checks: CheckResult[];
  /** Those of the run, and one for each check that did not pass. */
  findings: Finding[];
}

/** An `Aggregator`, such as `metricsOf` gives, or what `captureMetrics` gives. */
export type CheckedResults =
  Aggregator | { monitoringInfos: MonitoringInfo[]; findings: Finding[] };

const captureIds = new WeakMap<object, string>();

function aggregated(results: CheckedResults, specs: SpecRegistry): unknown {
  if (!isRecord(results) || !("monitoringInfos" in results)) return results;
  const [infos, { findings }] = [results.monitoringInfos.map(asDeclared), results];
  // The function has returned, and no other capture is a copy of this one.
  const job = { id: getOrCreate(captureIds, results, randomUUID), state: "DONE" } as const;
  return Aggregator.fromMetricResults(
    { committed: infos, findings, job },
    { specs, onFinding() {} },
  );
}

function runFrom(results: CheckedResults, specs: SpecRegistry, what: string): Run {
  const run = runOf(aggregated(results, specs), specs);
  if (run) return run;
  throw new TypeError(
    `${what} must be an Aggregator, got ${describeValue(results)}. Pass what metricsOf or captureMetrics gives, or Aggregator.fromMetricResults(await readMetrics(file)).`,
  );
}

/** Evaluates the checks of a spec, as `validate` does. Throws a `SpecError` if one has a mistake. */
export function runChecks(
  results: CheckedResults,
  specs: SpecRegistry,
  { baseline = [], state }: RunChecksOptions = {},
): CheckReport {
  if (!specs?.checks?.length) {
    throw new TypeError(
      'These specs have no checks. A generated module holds none, so pass loadSpecs("metrics.yaml") for a file that has "checks".',
    );
  }
  if (state !== undefined && !JOB_STATES.includes(state))
    throw new TypeError(`state is a job's state, such as "DONE", got ${describeValue(state)}.`);
  const run = runFrom(results, specs, "The results").orState(state);
  const baselines = [baseline].flat().map((one) => runFrom(one, specs, "A baseline"));
  const { checks, findings } = judgeRun(run, { baselines });
  return {
    ok: findings.errors === 0,
    checks: checks.flatMap(resultsOf),
    findings: withoutCounts(findings.list()),
  };
}
