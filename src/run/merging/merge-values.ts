// Merges values of one type, without changing them.

import { DataError } from "../../diagnostics/data-error.js";
import type { Finding } from "../../diagnostics/finding.js";
import type { Cell, TypeParameters } from "../../metric-types/metric-type.js";
import { typeOrOpaque, type MetricValue } from "../../metric-types/type-table.js";
import { metricFinding, type Header } from "../../monitoring-info/check-header.js";
import { inexactFinding } from "../../monitoring-info/value.js";

/** Merges one value into a cell, or gives the finding that says why it was left out. */
export function tryMerge(cell: Cell, value: unknown, header: Header): Finding | undefined {
  try {
    cell.merge(value);
    return undefined;
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    const message = `has a value that was left out: ${error.message}.`;
    return metricFinding("error", "merge-conflict", header, message);
  }
}

export function mergedCell(
  header: Header & { readonly parameters: TypeParameters },
  values: readonly unknown[],
  report?: (finding: Finding) => void,
): Cell {
  const cell = typeOrOpaque(header.type).createCell({
    parameters: header.parameters,
    isUnbounded: true,
    warn: (code, cause) => report?.(inexactFinding(header, code, cause)),
  });
  for (const value of values) {
    const conflict = tryMerge(cell, value, header);
    if (conflict) report?.(conflict);
  }
  return cell;
}

/** Several values as one new value, or `undefined` for none. */
export function mergeValues(...args: Parameters<typeof mergedCell>): MetricValue | undefined {
  const [, values] = args;
  const [first] = values;
  // A lone sum is its own total, and a primitive needs no copy.
  if (values.length === 1 && (typeof first === "bigint" || typeof first === "number")) return first;
  // Cells only ever give the values of the types in the table, or an opaque one.
  return values.length === 0 ? undefined : (mergedCell(...args).value() as MetricValue);
}
