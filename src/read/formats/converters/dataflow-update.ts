// The MetricUpdate message of Dataflow's API, and the scalars into which Dataflow splits a distribution.
import { getOrCreate, isRecord, sortedEntries } from "../../../diagnostics/collections/keys.js";
import { DATAFLOW_NAMESPACE } from "../../../spec/metric-spec.js";
import { parseNumber } from "./plain-value.js";

export interface DataflowUpdate {
  readonly origin: string;
  readonly name: string;
  /** Without `tentative`. */
  readonly context: Readonly<Record<string, string>>;
  readonly side: "attempted" | "committed";
  readonly fields: Readonly<Record<string, unknown>>;
  /** Set for the minimum, maximum or mean of a distribution, which must not be added up. */
  isStatistic?: boolean;
}

const VALUE_FIELDS = ["scalar", "distribution", "set", "gauge", "trie", "boundedTrie"];

export function isDataflowUpdate(json: unknown): boolean {
  if (!isRecord(json) || !isRecord(json.name)) return false;
  const { origin, name } = json.name;
  if (origin === "user" || origin === DATAFLOW_NAMESPACE) return true;
  return (
    typeof origin === "string" && name !== undefined && VALUE_FIELDS.some((key) => key in json)
  );
}

const INT64_END = 2 ** 63;

/** Dataflow sends each int64 as a double. A large whole number is rewritten as digits, which mean an int64. */
function asInt64(json: unknown): unknown {
  const value = parseNumber(json);
  if (typeof value !== "number" || !Number.isInteger(value) || Math.abs(value) > INT64_END)
    return json;
  // The largest int64 is rounded up to one past the range.
  return String(value === INT64_END ? BigInt(value) - 1n : BigInt(value));
}

function withInt64s(fields: Record<string, unknown>): Record<string, unknown> {
  const { scalar, distribution } = fields;
  if (!isRecord(distribution))
    return scalar === undefined ? fields : { ...fields, scalar: asInt64(scalar) };
  const parts = Object.entries(distribution).map(([key, value]) => [key, asInt64(value)]);
  return { ...fields, distribution: Object.fromEntries(parts) };
}

/** The update, or a clause that says why the JSON is not an update. */
export function parseUpdate(fields: unknown): DataflowUpdate | string {
  if (!isRecord(fields) || !isRecord(fields.name)) return 'it has no "name" object';
  const { origin, name } = fields.name;
  if (typeof origin !== "string" || typeof name !== "string" || !origin || !name)
    return 'its "name" must have an "origin" and a "name"';
  const given = fields.name.context ?? {};
  if (!isRecord(given)) return 'its "context" must be an object';
  const { tentative = false, ...rest } = given;
  const isTentative = tentative === "true" || tentative === true;
  if (!isTentative && tentative !== "false" && tentative !== false)
    return 'its "tentative" must be "true" or "false"';
  const entries: [string, string][] = [];
  for (const [key, value] of sortedEntries(rest)) {
    if (typeof value !== "string") return 'its "context" must hold only strings';
    entries.push([key, value]);
  }
  const side = isTentative ? "attempted" : "committed";
  return { origin, name, context: Object.fromEntries(entries), side, fields: withInt64s(fields) };
}

const PART = /(?:_(MIN|MAX|MEAN|COUNT)|\[(MIN|MAX|MEAN|COUNT)\])$/;
const PARTS = ["MIN", "MAX", "MEAN", "COUNT"];

function distributionKey({ origin, context, side }: DataflowUpdate, name: string): string {
  const { namespace, step, execution_step, output_user_name } = context;
  const place = step ?? execution_step ?? output_user_name;
  return JSON.stringify([origin, name, side, namespace, place]);
}

function repeats(
  scalar: DataflowUpdate,
  part: string,
  distribution: Record<string, unknown>,
): boolean {
  const value = parseNumber(scalar.fields.scalar);
  if (value === undefined) return false;
  if (part !== "MEAN") return value === parseNumber(distribution[part.toLowerCase()]);
  // The mean may be rounded to an integer.
  const mean = Number(distribution.sum) / Number(distribution.count);
  return Math.abs(Number(value) - (mean || 0)) <= 1 + Math.abs(mean || 0) * Number.EPSILON;
}

/**
 * Leaves out the scalars that only repeat a distribution, and marks those that replace a distribution.
 * A counter may be called `ROW_COUNT`, so a suffix with an underscore counts only if all four are there.
 */
export function resolveDistributionParts(updates: readonly DataflowUpdate[]): DataflowUpdate[] {
  const families = new Map<string, Map<string, DataflowUpdate[]>>();
  for (const update of updates) {
    const match = "scalar" in update.fields ? PART.exec(update.name) : null;
    if (!match) continue;
    const key = distributionKey(update, update.name.slice(0, match.index));
    const family = getOrCreate(families, key, () => new Map<string, DataflowUpdate[]>());
    getOrCreate(family, match[1] ?? match[2]!, () => []).push(update);
  }
  const isPart = (update: DataflowUpdate, family: Map<string, DataflowUpdate[]>): boolean =>
    family.size === PARTS.length || update.name.endsWith("]");
  for (const family of families.values()) {
    for (const [part, scalars] of family)
      for (const scalar of scalars) scalar.isStatistic = part !== "COUNT" && isPart(scalar, family);
  }
  const repeated = new Set<DataflowUpdate>();
  for (const update of updates) {
    const { distribution } = update.fields;
    const family = families.get(distributionKey(update, update.name));
    if (!isRecord(distribution) || !family) continue;
    for (const [part, scalars] of family) {
      const at = scalars.findIndex(
        (one) => isPart(one, family) && repeats(one, part, distribution),
      );
      if (at >= 0) repeated.add(scalars.splice(at, 1)[0]!);
    }
  }
  return updates.filter((update) => !repeated.has(update));
}
