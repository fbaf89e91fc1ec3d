// What `check` reports: the problems of reading spec files, and names that will not work as meant.
import { isError, warningFinding, type Finding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import { checkFindingsOf } from "../../run/checks/bind.js";
import type { Compiled } from "../../spec/file/compile.js";
import { compileFiles } from "../../spec/file/load.js";
import { looksLikePattern, specKey, specTitle } from "../../spec/metric-spec.js";
import { exportClashes } from "./export-clashes.js";

export function checkFiles(files: string | readonly string[]): Compiled {
  const compiled = compileFiles(files);
  const { registry, places } = compiled;
  const patterns = registry.declared.filter(looksLikePattern).map((spec) => {
    const advice = spec.userMetric
      ? `For names that are built at run time, use a template, such as name_template: "rows_{TABLE}" with labels: { TABLE: {} }.`
      : "Declare each metric, or make the part that varies a label.";
    const message = `${quote(specTitle(spec))} looks like a pattern, but names are literal, so it matches only a metric of exactly that name. ${advice}`;
    return warningFinding("literal-name", message, places.get(specKey(spec)));
  });
  const clashes = exportClashes(registry).map(({ spec, message }) =>
    warningFinding("export-name-clash", message, places.get(specKey(spec))),
  );
  // A metric that has an error is missing, and a check on it is not the mistake.
  const ofChecks = compiled.findings.some(isError) ? [] : checkFindingsOf(registry);
  return { ...compiled, findings: [...compiled.findings, ...ofChecks, ...patterns, ...clashes] };
}

/** Every problem in spec files that are used together. Throws a `FileError` if one is unreadable. */
export function checkSpecs(files: string | readonly string[]): Finding[] {
  return checkFiles(files).findings;
}
