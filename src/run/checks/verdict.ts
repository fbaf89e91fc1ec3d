// The one verdict on a run, which `validate` and `runChecks` both give.

import { isError, type Finding } from "../../diagnostics/finding.js";
import { FindingTally } from "../../diagnostics/tally.js";
import { checkHeader } from "../../monitoring-info/fast-checks.js";
import { isJobFinding } from "../../monitoring-info/job.js";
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

/** The run passes unless one of the findings is an error. */
export function judgeRun(
  run: Run,
  options: EvaluateOptions,
): { checks: EvaluatedCheck[]; findings: FindingTally } {
  const checks = evaluateChecks(run, options);
  const severity = options.side === "attempted" ? "warning" : "error";
  const findings = new FindingTally([
    ...run.findings.map((one): Finding => (isJobFinding(one) ? { ...one, severity } : one)),
    ...specWarnings(run),
  ]);
  // An undeclared metric of another namespace, or of a baseline, matters only if it leaves a check open.
  const said = new Set(findings.list().map(({ message }) => message));
  for (const { cause } of checks.flatMap(({ verdicts }) => verdicts))
    if (cause?.code === "undeclared-metric" && said.size < said.add(cause.message).size)
      findings.add(cause);
  for (const finding of checkFindings(checks)) findings.add(finding);
  return { checks, findings };
}
