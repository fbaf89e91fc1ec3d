// The spec's checks, at the top of the page.
import type { EvaluatedCheck } from "../../../run/checks/evaluate.js";
import { outcomeOfCheck, summarizeCheck } from "../../../run/checks/summary.js";
import { plural } from "../../../diagnostics/wording.js";
import { markup, type Markup } from "./markup.js";

function checkItem(evaluated: EvaluatedCheck): Markup {
  const { name, severity, description } = evaluated.check;
  const outcome = outcomeOfCheck(evaluated);
  const tone = outcome === "passed" || outcome === "skipped" ? "muted" : severity;
  return markup`<li><b class="${tone}">${outcome}</b> <b>${name}</b> ${summarizeCheck(evaluated)} <span class="muted">${description}</span></li>`;
}

/** Those that passed start collapsed, so that the others and the totals stay in view. */
export function checksSection(checks: readonly EvaluatedCheck[]): Markup | false {
  const passed = checks.filter((one) => outcomeOfCheck(one) === "passed");
  const others = checks.filter((one) => !passed.includes(one));
  const summary = `${passed.length} of ${plural(checks.length, "check")} passed`;
  const details =
    passed.length > 0 &&
    markup`<details><summary id="passed-checks">${summary}</summary><ul>${passed.map(checkItem)}</ul></details>`;
  return (
    checks.length > 0 &&
    markup`<section id="checks" aria-label="Checks"><ul>${others.map(checkItem)}</ul>${details}</section>`
  );
}
