import type { ByteReader } from "../wire/byte-reader.js";
import type { ByteWriter } from "../wire/byte-writer.js";
import type { Buckets } from "./histogram/buckets.js";

/** What a spec or a declaration may say about a metric beyond its type. */
export interface TypeParameters {
  /** A histogram's buckets. */
  readonly buckets?: Buckets;
  /** The inclusive upper bounds of an explicit histogram's buckets. */
  readonly bounds?: readonly number[];
  /** How many values a top-N or bottom-N keeps. */
  readonly n?: number;
  /** How many paths a trie keeps. */
  readonly bound?: number;
}

export type CellWarning = "sum-overflow" | "capped";

/** What a cell knows of its metric. Many cells share one context. */
export interface CellContext {
  readonly parameters: TypeParameters;
  /** Set for a reader's totals, whose integers need not fit an int64 and so never wrap around. */
  readonly isUnbounded?: boolean;
  /** Says that the value is no longer the plain total. The message is a clause. */
  warn(code: CellWarning, message: string): void;
  /** Told of each member that a full cell drops, where `warn` is told only of the first. */
  dropped?(): void;
}

/** A running total. A method that throws a `DataError` leaves the total as it was. */
export interface Cell<Value = unknown> {
  /** Takes one update from user code, unchecked. This is the hot path. */
  record(input: unknown): void;
  /** Merges in another total, without mutating it or keeping a reference to it. */
  merge(value: Value): void;
  /** A snapshot. Call it only after a `record` or a `merge`. */
  value(): Value;
  /** For a cell that holds more than `value` shows: values that merge to all that it holds. */
  unreduced?(): Value[];
  /** Roughly how much memory it holds, for a cell that grows with users' text. */
  heapBytes?(): number;
  /** Writes what `encode` would for `value()`, where that can be done faster without the snapshot. */
  writeTo?(out: ByteWriter): void;
}

/** A histogram as monitoring systems take it. */
export interface FlatHistogram {
  /** Inclusive upper bounds, in ascending order. */
  readonly bounds: readonly number[];
  /** One count for each bound, then one for everything else. */
  readonly counts: readonly bigint[];
  readonly count: bigint;
  /** The sum of the samples, if it is known. */
  readonly sum?: number | undefined;
  /** Set if the bounds are the metric's own. Otherwise each is the double just under one of Beam's. */
  readonly explicit?: true;
}

/** A percentile, and the bucket that the true value is in. */
export interface Estimate {
  /** Interpolated inside the bucket. It is infinite above the last bound. */
  readonly value: number;
  /** A bound is infinite if there is none on that side. */
  readonly low: number;
  readonly high: number;
  /** Set for Beam's buckets, which include `low` and exclude `high`. A list of bounds does the reverse. */
  readonly includesLow?: true;
  /** Set if the bounds span more than one bucket, since outliers may be at either end. */
  readonly hasOutliers?: true;
  /** Such as `~0.015 (0.005 to 0.025)` or `> 2.5`. */
  readonly text: string;
}

/** Reads a number that JSON holds as a number or as text. An integer becomes a `bigint`. */
export type NumberReader = (json: unknown, what: string) => bigint | number;

/** A number that adds up and may fall (`sum`), a level (`gauge`), or a histogram. */
export type FlatValue =
  | { readonly kind: "sum" | "gauge"; readonly value: bigint | number }
  | { readonly kind: "histogram"; readonly value: FlatHistogram };

/** One plain sample of a value. */
export type FlatPart = FlatValue & {
  /** Distinguishes the samples of one value, such as `count` and `max`. */
  readonly part?: string;
  readonly labels?: Readonly<Record<string, string>>;
  /** Set when the sample counts things, whatever unit the metric has. */
  readonly unitless?: boolean;
  /** When a gauge was set. */
  readonly timestampMs?: number;
};

export interface ViewNode {
  readonly label: string;
  readonly truncated: boolean;
  readonly children: readonly ViewNode[];
}

/** A value's structure, for a page to lay out. Users' text is in it as it came. */
export type ValueView =
  | { readonly kind: "bars"; readonly bars: readonly { range: string; count: bigint }[] }
  | { readonly kind: "tree"; readonly nodes: readonly ViewNode[] }
  | { readonly kind: "table"; readonly columns: readonly string[]; readonly rows: string[][] };

/** The family of handle that records a type. */
export type HandleKind =
  "counter" | "distribution" | "histogram" | "ranking" | "gauge" | "collection";

/** A value in the portable encoding: at most one main part, and any number of counters. */
export interface Parts<Main = unknown> {
  readonly main?: Main | undefined;
  /** By key. None is negative, so their total shows whether one is missing. */
  readonly counters?: ReadonlyMap<string, bigint>;
  /** Set by a reader if the counters only nearly add up to their total. */
  readonly isApproximate?: boolean;
}

/** How a type travels as the kinds of metric that every runner keeps. */
export interface PortableForm<Value = unknown, Main = unknown> {
  /** The type URN of the main part, if there is one. */
  readonly mainType?: string;
  readonly hasCounters?: boolean;
  /** Set if each counter counts samples, so that a few more or fewer change the value only a little. */
  readonly countsSamples?: boolean;
  /** Whether a counter stays out of the total, because `restore` checks it in another way. */
  isOutsideTotal?(key: string): boolean;
  /** `history` lasts for all bundles of one series, for a type that needs to know what it has sent. */
  split(value: Value, parameters: TypeParameters, history: { sent?: Value }): Parts<Main>;
  /** Takes the parts as a runner has merged them. Throws a `DataError` if they make no value. */
  restore(parts: Parts<Main>, context: CellContext): Value;
}

/** All that is known about one type. */
export interface MetricType<Value = unknown> {
  readonly urn: string;
  readonly handle: HandleKind;
  /** What a spec file may also call the type. Types that share a name differ in their parameter. */
  readonly familiarName?: string;
  /** A value that `check` takes, from which the names of an export can be known beforehand. */
  readonly example?: unknown;
  /** Whether its samples must be integers, so that a timer has to round. */
  readonly whole?: boolean;
  /** The parameter that the type takes, if any. */
  readonly parameter?: {
    readonly key: keyof TypeParameters;
    check(input: unknown): NonNullable<TypeParameters[keyof TypeParameters]>;
    /** What a handle uses when nothing states the parameter. */
    fallback(): unknown;
    /** Set if a spec file has to state the parameter. */
    readonly required?: boolean;
    /** The parameter in a portable name, to and from text. The default is a decimal number. */
    readonly text?: { format(parameter: unknown): string; parse(text: string): unknown };
  };
  /** Turns a user's whole value into the form that `decode` gives, or throws a `DataError`. */
  check(input: unknown, parameters: TypeParameters): Value;
  /** Turns a value that was saved as JSON into what `check` takes. Default: the JSON as it is. */
  fromJson?(json: unknown, readNumber: NumberReader): unknown;
  encode(value: Value, out: ByteWriter): void;
  decode(input: ByteReader): Value;
  /** Shortcuts past the value, for a type that is common. `false` means that the long way decides. */
  readonly shortcuts?: {
    /** Does the work of `check` and `encode`, and writes nothing unless it returns `true`. */
    write(input: unknown, out: ByteWriter): boolean;
    isValid(payload: Uint8Array): boolean;
    /** A small int64 as a `number`, for which a cell's `record` does what `merge` would. */
    readSmall(payload: Uint8Array): number | undefined;
  };
  /** Throws a `DataError` if a decoded value contradicts its spec. */
  conform?(value: Value, parameters: TypeParameters): void;
  /** A clause that says why no samples can have given a decoded value, if that is so. */
  contradiction?(value: Value): string | undefined;
  /** How many buckets a decoded value lists, for a type whose payload can be far smaller than that. */
  width?(value: Value): number;
  /** A cell both records and merges, so each merge rule is written once. */
  createCell(context: CellContext): Cell<Value>;
  /** Absent if the portable encoding cannot carry the type, which then has no user metric either. */
  readonly portable?: PortableForm<Value>;
  flatten(value: Value): FlatPart[];
  /** Whether a collection may have dropped members, so that its size is only a lower bound. */
  isFull?(value: Value): boolean;
  /** The `p`th percentile, for a type that has them and a value that is not empty. */
  estimate?(value: Value, p: number): Estimate | undefined;
  /** A human-readable line. Users' text is not escaped; the caller does that. */
  summarize(value: Value): string;
  /** Further lines to print under the summary. */
  draw?(value: Value): string[];
  /** What `draw` shows, as data. */
  view?(value: Value): ValueView;
}
