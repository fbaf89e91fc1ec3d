import { boundedTrie, type TrieInput, type TrieValue } from "./trie/bounded-trie.js";
import {
  distributionDouble,
  distributionInt64,
  type DistributionInput,
  type DistributionValue,
} from "./types/distribution.js";
import { explicitHistogram, type ExplicitHistogramInput } from "./histogram/explicit-histogram.js";
import type { ExplicitHistogramValue, HistogramValue } from "./histogram/percentile.js";
import { histogram, type HistogramInput } from "./histogram/histogram.js";
import { latestDouble, latestInt64, type GaugeValue } from "./types/latest.js";
import type { HandleKind, MetricType } from "./metric-type.js";
import { monitoringTable, type TableInput, type TableValue } from "./types/monitoring-table.js";
import type { Int64 } from "./number-kind.js";
import { opaque, type OpaqueValue } from "./types/opaque.js";
import { progress } from "./types/progress.js";
import { bottomNDouble, bottomNInt64, topNDouble, topNInt64 } from "./types/ranking.js";
import { stringSet } from "./types/string-set.js";
import { sumDouble, sumInt64 } from "./types/sum.js";

/** A type, with what the compiler needs to know of it. */
interface TypeEntry<Value, Input, Handle extends HandleKind, Update> {
  readonly type: MetricType<Value>;
  /** Never set: only its type is read. */
  readonly shapes?: { value: Value; input: Input; handle: Handle; update: Update };
}

/** `Value` comes out, `Input` goes into the factory, and `Update` goes into a `Handle`. */
function row<Value, Input, Handle extends HandleKind, Update>(
  type: MetricType<Value>,
): TypeEntry<Value, Input, Handle, Update> {
  return { type };
}

/** A string is iterable too, but as a set of its characters it is surely a mistake. */
type Strings = Iterable<string> & object;

// prettier-ignore
const table = {
  sum_int64: row<bigint, Int64, "counter", Int64>(sumInt64),
  sum_double: row<number, number, "counter", number>(sumDouble),
  distribution_int64: row<DistributionValue, DistributionInput<Int64> | readonly Int64[], "distribution", Int64>(distributionInt64),
  distribution_double: row<DistributionValue<number>, DistributionInput<number> | readonly number[], "distribution", number>(distributionDouble),
  latest_int64: row<GaugeValue, GaugeValue<Int64> | Int64, "gauge", Int64>(latestInt64),
  latest_double: row<GaugeValue<number>, GaugeValue<number> | number, "gauge", number>(latestDouble),
  top_n_int64: row<bigint[], readonly Int64[], "ranking", Int64>(topNInt64),
  top_n_double: row<number[], readonly number[], "ranking", number>(topNDouble),
  bottom_n_int64: row<bigint[], readonly Int64[], "ranking", Int64>(bottomNInt64),
  bottom_n_double: row<number[], readonly number[], "ranking", number>(bottomNDouble),
  progress: row<number[], readonly number[], "gauge", readonly number[]>(progress),
  set_string: row<string[], Strings, "collection", string>(stringSet),
  bounded_trie: row<TrieValue, TrieInput, "collection", readonly string[]>(boundedTrie),
  histogram_int64: row<HistogramValue, HistogramInput | readonly Int64[], "histogram", Int64>(histogram),
  monitoring_table: row<TableValue, TableInput, "gauge", TableInput>(monitoringTable),
  explicit_histogram: row<ExplicitHistogramValue, ExplicitHistogramInput | readonly Int64[], "histogram", Int64>(explicitHistogram),
};

type TypeName = keyof typeof table;
type UrnOf<Name extends TypeName> =
  `${Name extends "explicit_histogram" ? "beam_metrics" : "beam"}:metrics:${Name}:v1`;
type ShapesByName = { [Name in TypeName]: NonNullable<(typeof table)[Name]["shapes"]> };
type OpaqueShapes = {
  value: OpaqueValue;
  input: Uint8Array | OpaqueValue;
  handle: never;
  update: never;
};

/** The shapes of a type given by URN or short name; those of any type for a plain `string`. */
export type Shapes<Type extends string> = string extends Type
  ? ShapesByName[TypeName] | OpaqueShapes
  : Type extends TypeName
    ? ShapesByName[Type]
    : Type extends `${string}:metrics:${infer Name extends TypeName}:v1`
      ? Type extends UrnOf<Name>
        ? ShapesByName[Name]
        : OpaqueShapes
      : OpaqueShapes;

/** The decoded value of a type, or of any type. */
export type MetricValue<Type extends string = string> = Shapes<Type>["value"];

/** What the factory takes for a type, or for any type. */
export type MetricInput<Type extends string = string> = Shapes<Type>["input"];

/** The URN of each type: `Types.SUM_INT64` is `beam:metrics:sum_int64:v1`. */
export const Types = Object.freeze(
  Object.fromEntries(
    Object.entries(table).map(([name, { type }]) => [name.toUpperCase(), type.urn]),
  ),
  // `fromEntries` forgets the keys. A test holds each URN to its name.
) as { readonly [Name in TypeName as Uppercase<Name>]: UrnOf<Name> };

/** The short names, such as `sum_int64`. */
export const typeNames: readonly string[] = Object.keys(table);

const byUrn = new Map<string, MetricType>(Object.values(table).map(({ type }) => [type.urn, type]));
const urnsByName = new Map(Object.entries(table).map(([name, { type }]) => [name, type.urn]));
const namesByUrn = new Map([...urnsByName].map(([name, urn]) => [urn, name]));

export const allTypes: readonly MetricType[] = [...byUrn.values()];

export function findType(urn: string): MetricType | undefined {
  return byUrn.get(urn);
}

/** The type with this URN, or the opaque type, which keeps payloads undecoded. */
export function typeOrOpaque(urn: string): MetricType {
  return byUrn.get(urn) ?? opaque;
}

/** The URN for a short name. Anything else is returned as it is. */
export function toTypeUrn(name: string): string {
  return urnsByName.get(name) ?? name;
}

/** The short name for a known type's URN. Anything else is returned as it is. */
export function toTypeName(urn: string): string {
  return namesByUrn.get(urn) ?? urn;
}
