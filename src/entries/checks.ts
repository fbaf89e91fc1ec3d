export type { CheckResult } from "../run/checks/evaluate.js";
export type { CheckOutcome } from "../run/checks/judge.js";
export {
  runChecks,
  type CheckedResults,
  type CheckReport,
  type RunChecksOptions,
} from "../run/checks/run-checks.js";
