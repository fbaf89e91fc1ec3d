// One line for each check, however many values its `for_each` has.
import type { FindingCode } from "../../diagnostics/codes.js";
import type { Finding } from "../../diagnostics/finding.js";
import { plural, quote } from "../../diagnostics/wording.js";
import type { EvaluatedCheck } from "./evaluate.js";
import type { CheckOutcome } from "./judge.js";

const WORST_FIRST = ["failed", "unknown", "skipped", "passed"] as const;

/** How many values of a `for_each` a summary shows. */
const MAX_SHOWN = 5;

export function outcomeOfCheck({ results }: EvaluatedCheck): CheckOutcome {
  return WORST_FIRST.find((outcome) => results.some((one) => one.outcome === outcome))!;
}

/** What the check found, as sentences that follow its name. */
export function summarizeCheck({ check, results }: EvaluatedCheck): string {
  const { expect } = check;
  const [key = ""] = check.forEach;
  if (!Object.hasOwn(results[0]!.labels, key)) return `${expect}: ${results[0]!.message}`;
  const total = `${plural(results.length, "value")} of ${key}`;
  const groups = (["failed", "unknown"] as const).flatMap((outcome) => {
    const found = results.filter((one) => one.outcome === outcome);
    const shown = found
      .slice(0, MAX_SHOWN)
      .map(({ labels, message }) => ` For ${quote(labels[key]!)}, ${message}`);
    const more = found.length > MAX_SHOWN ? " The JSON report lists the others." : "";
    const verb = outcome === "failed" ? "fails" : "cannot be decided";
    return found.length > 0
      ? ` It ${verb} for ${found.length} of ${total}.${shown.join("")}${more}`
      : [];
  });
  return `${expect}:${groups.join("") || ` It holds for ${total}.`}`;
}

const CODES = {
  failed: "failed-check",
  unknown: "unknown-check",
  skipped: "skipped-check",
} satisfies Record<string, FindingCode>;

/** One for each check that did not pass, at its place in the spec file. */
export function checkFindings(evaluated: readonly EvaluatedCheck[]): Finding[] {
  return evaluated.flatMap((one) => {
    const { name, severity, description, places } = one.check;
    const outcome = outcomeOfCheck(one);
    if (outcome === "passed") return [];
    return {
      code: CODES[outcome],
      severity: outcome === "skipped" ? "warning" : severity,
      message: `${name}: ${summarizeCheck(one)}${description ? ` ${description}` : ""}`,
      ...places.expect,
    };
  });
}
