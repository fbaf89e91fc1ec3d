// The numbers in a value, by the names that checks and comparisons use for them.
import type { Estimate } from "../../metric-types/metric-type.js";
import { findType, typeOrOpaque } from "../../metric-types/type-table.js";

export type NumericFields = Map<string, bigint | number>;

/** The field of a value that is a single number. */
export const PLAIN_FIELD = "value";

const PERCENTILE = /^p(100|\d\d?(\.\d+)?)$/;

/** What is known of a field, if it is a percentile of a histogram that is not empty. */
export function estimateOf(type: string, value: unknown, field: string): Estimate | undefined {
  if (value === undefined || !PERCENTILE.test(field)) return undefined;
  return typeOrOpaque(type).estimate?.(value, Number(field.slice(1)));
}

/** `percentiles` are names such as `p99`. Only a histogram has them, and other names are ignored. */
export function fieldsOf(
  type: string,
  value: unknown,
  percentiles: readonly string[] = ["p50", "p90", "p99"],
): NumericFields {
  const fields: NumericFields = new Map();
  for (const part of value === undefined ? [] : typeOrOpaque(type).flatten(value)) {
    if (part.kind !== "histogram") {
      const position = Object.entries(part.labels ?? {}).flat();
      fields.set(part.part ?? (position.join("").toLowerCase() || PLAIN_FIELD), part.value);
      continue;
    }
    fields.set("count", part.value.count);
    if (part.value.sum !== undefined) fields.set("sum", part.value.sum);
    for (const name of percentiles.filter((name) => PERCENTILE.test(name))) {
      fields.set(name, estimateOf(type, value, name)?.value ?? NaN);
    }
  }
  const [sum, count] = [fields.get("sum"), fields.get("count")];
  if (sum !== undefined && count) fields.set("mean", Number(sum) / Number(count));
  return fields;
}

/** Whether a value is that of a collection which was full, so that its true size may be larger. */
export function isLowerBound(type: string, value: unknown): boolean {
  return typeOrOpaque(type).isFull?.(value) ?? false;
}

function exampleOf(type: string): unknown {
  const known = findType(type);
  return known?.check(known.example, {});
}

/** The fields that values of a type have. Of percentiles and positions in a list, it gives only some. */
export function fieldNamesOf(type: string): string[] {
  return [...fieldsOf(type, exampleOf(type)).keys()];
}

/** Whether some value of a type has this field. */
export function typeHasField(type: string, field: string): boolean {
  const fields = fieldsOf(type, exampleOf(type), [field]);
  return fields.has(field) || fields.has(field.replace(/(?<=[a-z]{2})[1-9]\d*$/, "1"));
}
