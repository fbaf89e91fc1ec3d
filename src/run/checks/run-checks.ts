import { isRecord } from "../../diagnostics/collections/keys.js";
import { isError, type Finding } from "../../diagnostics/finding.js";
import { describeValue } from "../../diagnostics/wording.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import { asDeclared } from "../../record/handles/declare.js";
import { Aggregator, runOf } from "../aggregator.js";
import type { Run } from "../run.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { evaluateChecks, type CheckResult } from "./evaluate.js";
import { checkFindings } from "./summary.js";

export interface RunChecksOptions {
  /** The earlier run that `baseline()` reads. Without it, such checks are skipped. */
  baseline?: CheckedResults | undefined;
}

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

function aggregated(results: CheckedResults, specs: SpecRegistry): unknown {
  if (!isRecord(results) || !("monitoringInfos" in results)) return results;
  const [infos, { findings }] = [results.monitoringInfos.map(asDeclared), results];
  return Aggregator.fromMetricResults({ committed: infos, findings }, { specs, onFinding() {} });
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
  { baseline }: RunChecksOptions = {},
): CheckReport {
  if (!specs?.checks?.length) {
    throw new TypeError(
      'These specs have no checks. A generated module holds none, so pass loadSpecs("metrics.yaml") for a file that has "checks".',
    );
  }
  const run = runFrom(results, specs, "The results");
  // The parts of an encoded metric are checked only when it is read.
  run.query();
  const evaluated = evaluateChecks(run, {
    baseline: baseline === undefined ? undefined : runFrom(baseline, specs, "The baseline"),
  });
  const findings = [...run.findings(), ...checkFindings(evaluated)];
  const checks = evaluated.flatMap((one) => one.results);
  return { ok: !findings.some(isError), checks, findings };
}
