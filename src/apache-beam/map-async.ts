// Marks the functions of `mapAsync` and `map` while a pipeline is built, for the worker to call itself.
import { isRecord } from "../diagnostics/collections/keys.js";
import { describeValue, quote } from "../diagnostics/wording.js";
import type { DoFn, ElementFn, Sdk } from "./sdk/internals.js";
import { loadSdk } from "./sdk/load.js";

const DEFAULT_CONCURRENCY = 16;

/** The options of `mapAsync`. */
export interface MapAsyncOptions<Context> {
  /** The function's second argument, as in `map`: handles, side inputs and other values. */
  context?: Context;
  /** The most calls that run at once in one bundle. Default: 16. */
  concurrency?: number;
}

/** The part of Beam's `PCollection<Element>` that tells the type of its elements. */
export interface CollectionOf<Element> {
  map(fn: (element: Element, context: never) => never, context: never): unknown;
}

/** A transform for `apply`. Beam's typings do not pass the type of its output on. */
export type AsyncMap<Input, Output> = ((input: CollectionOf<Input>) => never) & {
  /** Only a type: that of the output's elements. */
  readonly output?: Output;
};

// Beam sends these two to workers as source text, so they use nothing from outside.
const needsAdapter = function (): never {
  throw new Error(
    'mapAsync needs the adapter in the worker. Import "beam-metrics/apache-beam" there.',
  );
};

const yieldResult = function* (this: DoFn, element: unknown, context: unknown): Generator<unknown> {
  const fn = this.beamMetricsMap!;
  yield context === null || context === undefined ? fn(element) : fn(element, context);
};

let loaded: Sdk | undefined;

function parDoOf(sdk: Sdk, doFn: DoFn, fn: ElementFn, context: unknown): object {
  const attached = fn.beamPardoContextSpec;
  return sdk.parDo(doFn, attached ? Object.assign({}, attached, context) : context);
}

/**
 * Like `map` for an async function, but it outputs values and not promises, in any order, each with
 * its input's window and timestamp. A rejection fails the bundle.
 */
export function mapAsync<Input, Output, Context = undefined>(
  fn: (element: Input, context: Context) => Output | PromiseLike<Output>,
  options: MapAsyncOptions<Context> = {},
): AsyncMap<Input, Output> {
  if (typeof fn !== "function")
    throw new TypeError(`mapAsync takes a function, got ${describeValue(fn)}.`);
  const given: unknown = options;
  if (!isRecord(given))
    throw new TypeError(`The options of mapAsync are an object, got ${describeValue(given)}.`);
  const { context, concurrency = DEFAULT_CONCURRENCY, ...rest } = options;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined)
    throw new TypeError(`mapAsync takes context and concurrency, got ${quote(unknown)}.`);
  if (!Number.isSafeInteger(concurrency) || concurrency < 1) {
    throw new RangeError(
      `The concurrency of mapAsync is a whole number from 1, got ${describeValue(concurrency)}.`,
    );
  }
  const sdk = (loaded ??= loadSdk());
  // The worker calls it with the pipeline's elements and this context.
  const call = fn as ElementFn;
  const doFn = { process: needsAdapter, beamMetricsMapAsync: { fn: call, concurrency } };
  const transform = parDoOf(sdk, doFn, call, context ?? undefined);
  // Beam cannot name a long anonymous function, and asks only if `withName` has not replaced this.
  const beamName = (): string => `mapAsync(${sdk.extractName(fn)})`;
  // Beam's transforms are functions of their input.
  return Object.assign(transform, { beamName }) as unknown as AsyncMap<Input, Output>;
}

/** The SDK hides a `map`'s function in a generator, which costs more than the rest of a step. */
export function markMaps(sdk: Sdk): void {
  sdk.pcollection.map = function (fn, context) {
    const transform = parDoOf(sdk, { process: yieldResult, beamMetricsMap: fn }, fn, context);
    return this.apply(Object.assign(transform, { beamName: `map(${sdk.extractName(fn)})` }));
  };
}
