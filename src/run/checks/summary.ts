// One line for each check, however many values its `for_each` has.
import type { FindingCode } from "../../diagnostics/codes.js";
import type { Finding } from "../../diagnostics/finding.js";
import { plural, quote } from "../../diagnostics/wording.js";
import type { EvaluatedCheck } from "./evaluate.js";
import type { CheckOutcome } from "./judge.js";

const WORST_FIRST = ["failed", "unknown", "skipped", "passed"] as const;

/** How many values of a `for_each` a summary shows. */
const MAX_SHOWN = 5;

export function outcomeOfCheck({ verdicts }: EvaluatedCheck): CheckOutcome {
  return WORST_FIRST.find((outcome) => verdicts.some((one) => one.outcome === outcome))!;
}

/** What the check found, as sentences that follow its name. */
export function summarizeCheck({ check, verdicts }: EvaluatedCheck): string {
  const { forEach, expect } = check;
  const { labels, message } = verdicts[0]!;
  if (Object.keys(labels).length === 0) return `${expect}: ${message}`;
  const total = `${plural(verdicts.length, "value")} of ${forEach.join(" and ")}`;
  const groups = (["failed", "unknown"] as const).flatMap((outcome) => {
    const found = verdicts.filter((one) => one.outcome === outcome);
    const shown = found
      .slice(0, MAX_SHOWN)
      .map(
        ({ labels, message }) =>
          ` For ${Object.values(labels).map(quote).join(" and ")}, ${message}`,
      );
    const more = found.length > MAX_SHOWN ? " The JSON report lists the others." : "";
    const verb = outcome === "failed" ? "fails" : "cannot be decided";
    return found.length > 0
      ? ` It ${verb} for ${found.length} of ${total}.${shown.join("")}${more}`
      : [];
  });
  return `${expect}:${groups.join("") || ` It holds for ${total}.`}`;
}

export function namedSummary(evaluated: EvaluatedCheck): string {
  const { name } = evaluated.check;
  return `${name && `${name}: `}${summarizeCheck(evaluated)}`;
}

const CODES = {
  failed: "failed-check",
  unknown: "unknown-check",
  skipped: "skipped-check",
} satisfies Record<string, FindingCode>;

/** One for each check that did not pass, at its place in the spec file. */
export function checkFindings(evaluated: readonly EvaluatedCheck[]): Finding[] {
  return evaluated.flatMap((one) => {
    const { severity, description, places } = one.check;
    const outcome = outcomeOfCheck(one);
    if (outcome === "passed") return [];
    return {
      code: CODES[outcome],
      severity: outcome === "skipped" ? "warning" : severity,
      message: `${namedSummary(one)}${description ? ` ${description}` : ""}`,
      ...places.expect,
    };
  });
}
