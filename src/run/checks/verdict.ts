// The one verdict on a run, which `validate` and `runChecks` both give.

import { isError, type Finding } from "../../diagnostics/finding.js";
import { FindingTally } from "../../diagnostics/tally.js";
import { checkHeader } from "../../monitoring-info/fast-checks.js";
import { isJobFinding } from "../../monitoring-info/job.js";
import { droppedMetric, isIgnored } from "../../spec/undeclared.js";
import type { Run } from "../run.js";
import { evaluateChecks, type EvaluateOptions, type EvaluatedCheck } from "./evaluate.js";
import { checkFindings } from "./summary.js";

/** What the validator warns of. The run has the errors, since they put totals in doubt. */
function specWarnings({ series, specs }: Run): Finding[] {
  return series.flatMap((one) =>
    checkHeader(one, specs.find(one), specs)
      .filter((finding) => !isError(finding))
      .map((finding) => ({ ...finding, ...one.place })),
  );
}

/** Whether a finding is about totals that are not judged: those of the other side, or of an ignored metric. */
function isBeside(finding: Finding, run: Run, { side }: EvaluateOptions): boolean {
  const metric = droppedMetric(finding);
  if (metric && isIgnored(metric, run.specs)) return true;
  return finding.side === "attempted" && side !== "attempted" && run.side === "committed";
}

/** The run passes unless one of the findings is an error. */
export function judgeRun(
  run: Run,
  options: EvaluateOptions,
): { checks: EvaluatedCheck[]; findings: FindingTally } {
  const checks = evaluateChecks(run, options);
  const severity = options.side === "attempted" ? "warning" : "error";
  const findings = new FindingTally([
    ...run.findings
      .filter((one) => !isBeside(one, run, options))
      .map((one): Finding => (isJobFinding(one) ? { ...one, severity } : one)),
    ...specWarnings(run),
  ]);
  // These matter only if they leave a check open: an undeclared metric of another namespace or of a
  // baseline, and a damaged attempted value.
  const said = new Set(findings.list().map(({ message }) => message));
  for (const { cause } of checks.flatMap(({ verdicts }) => verdicts))
    if (cause && (cause.side || cause.code === "undeclared-metric") && !said.has(cause.message)) {
      said.add(cause.message);
      findings.add(cause);
    }
  for (const finding of checkFindings(checks)) findings.add(finding);
  return { checks, findings };
}
