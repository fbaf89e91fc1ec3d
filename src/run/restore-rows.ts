// Applies name templates to rows that were added up without them.
import type { Finding } from "../diagnostics/finding.js";
import { readTemplated } from "../monitoring-info/templated-name.js";
import { isTemplated } from "../spec/name-template.js";
import { warnOnce } from "../spec/process-warning.js";
import type { SpecRegistry } from "../spec/registry.js";
import { templatesOf } from "../spec/template-index.js";
import { Aggregator } from "./aggregator.js";
import type { Row } from "./query.js";

/** Rows that turn out to be of one series are merged. */
export function restoreRows(rows: readonly Row[], specs: SpecRegistry | undefined): readonly Row[] {
  if (!specs || !templatesOf(specs)) return rows;
  const ambiguous: Finding[] = [];
  const plain = new Set(
    rows.filter((row) => readTemplated(row, specs, (one) => ambiguous.push(one))),
  );
  // Rows that were added up with the specs have had their findings.
  if (plain.size === 0) return rows;
  for (const finding of ambiguous) warnOnce(finding);
  const isAffected = (row: Row): boolean => {
    const spec = specs.find(row);
    return plain.has(row) || (spec !== undefined && isTemplated(spec));
  };
  const restored = Aggregator.ofRows(rows.filter(isAffected), specs).query();
  return [...rows.filter((row) => !isAffected(row)), ...restored];
}
