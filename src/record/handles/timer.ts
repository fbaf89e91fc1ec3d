import { metricFinding } from "../../monitoring-info/check-header.js";
import type { Checked, OnlyPermitted, StringFields } from "../../spec/label-types.js";
import { fixedLabels, type LabelValues, type MetricSpec } from "../../spec/metric-spec.js";
import { nanosecondsPerUnit } from "../../spec/time-units.js";
import { countDropped } from "../dropped.js";
import { report } from "../findings.js";
import { currentScope, inSyncScope, state } from "../state.js";
import type { Scope } from "../store.js";
import { scopeFor, type Home } from "./home.js";
import { isThenable, withMembersOf } from "./promises.js";

export function inUnitsOf(spec: MetricSpec, ms: number): number {
  const unit = nanosecondsPerUnit(spec);
  return unit === 1e6 ? ms : (ms * 1e6) / unit;
}

const remainders = new WeakMap<object, number>();

/** Adds what rounding took from a handle's last duration, so that the sum of many short ones is right. */
export function roundWithCarry(handle: object, duration: number): number {
  const elapsed = duration + (remainders.get(handle) ?? 0);
  const whole = Math.max(Math.round(elapsed), 0);
  remainders.set(handle, elapsed - whole);
  return whole;
}

/** How a function ended: `undefined` if it returned. */
export type Failure = { error: unknown } | undefined;

type Done = (elapsedMs: number, failure: Failure) => void;

/** Calls `fn`, and then `ended` in the same scope once `fn`, or the promise it gave, has ended. */
function observe<T>(fn: () => T, ended: (failure: Failure, value?: unknown) => void): T {
  const scope = state.sync;
  const finish = (failure: Failure, value?: unknown): void =>
    inSyncScope(scope, () => ended(failure, value));
  const fail = (error: unknown): never => {
    finish({ error });
    throw error;
  };
  let result: T;
  try {
    result = fn();
  } catch (error) {
    return fail(error);
  }
  if (!isThenable(result)) {
    finish(undefined, result);
    return result;
  }
  // The derived promise settles as the first does, and keeps an unhandled rejection unhandled.
  const derived = result.then((value) => (finish(undefined, value), value), fail);
  return withMembersOf(result, derived) as T;
}

type AnyGenerator = Record<"next" | "return" | "throw", (value: unknown) => unknown>;

function isGenerator(value: unknown): value is AnyGenerator {
  if (typeof value !== "object" || value === null) return false;
  const tag: unknown = Reflect.get(value, Symbol.toStringTag);
  return tag === "Generator" || tag === "AsyncGenerator";
}

/** Adds up the time in which a generator is asked for a value, which leaves out its consumer's. */
function timeGenerator(generator: AnyGenerator, elapsedMs: number, done: Done): void {
  let [requests, since, hasEnded] = [0, 0, false];
  const answered = (failure: Failure, result?: unknown): void => {
    const now = performance.now();
    elapsedMs += now - since;
    since = now;
    requests--;
    if (hasEnded || !(failure || Object(result).done)) return;
    hasEnded = true;
    done(elapsedMs, failure);
  };
  for (const method of ["next", "return", "throw"] as const) {
    const resume = generator[method].bind(generator);
    generator[method] = (value) => {
      // An async generator queues its requests, so their times can overlap.
      if (requests++ === 0) since = performance.now();
      return observe(() => resume(value), answered);
    };
  }
}

/** A handle, or a metric whose labels are not yet given. */
interface Timing {
  readonly spec: MetricSpec;
  readonly labels?: LabelValues;
  readonly __home: Home | undefined;
}

/** The calls that outlast a bundle are the slowest, so a percentile without them would be too low. */
function countUnfinished({ spec, labels = fixedLabels(spec) }: Timing, scope: Scope): void {
  const header = { urn: spec.urn, labels };
  const message =
    "lacks a duration, because its timer was still running when the bundle ended. Stop each timer and close each timed generator. Put a timeout inside the timed work, and not around it.";
  countDropped(header, "unfinished-timer", scope);
  report(metricFinding("error", "unfinished-timer", header, message), scope.store);
}

/** Notes a running timer in its bundle, until the returned function is called. */
function open(metrics: readonly Timing[]): () => void {
  const scope = scopeFor(metrics[0]!.__home);
  const { openTimers, options } = scope.store;
  const abandon = (): void => metrics.forEach((metric) => countUnfinished(metric, scope));
  // Only the adapter knows when a bundle's work is over.
  if (options.job !== undefined) openTimers.add(abandon);
  return () => openTimers.delete(abandon);
}

/** Calls `fn`, and then `done` once `fn`, or the promise or generator that it gave, has ended. `done` records in `metrics`. */
export function timed<T>(metrics: readonly Timing[], fn: () => T, done: Done): T {
  let hasEnded = false;
  let close: (() => void) | undefined = undefined;
  const end: Done = (elapsedMs, failure) => {
    hasEnded = true;
    close?.();
    done(elapsedMs, failure);
  };
  const start = performance.now();
  const result = observe(fn, (failure, value) => {
    const elapsedMs = performance.now() - start;
    if (isGenerator(value)) timeGenerator(value, elapsedMs, end);
    else end(elapsedMs, failure);
  });
  // A synchronous call is spared the cost of this.
  if (!hasEnded) close = open(metrics);
  return result;
}

/** Records the time since `startTimer`, with any further labels. Only its first call counts. */
export type StopTimer<Spec extends MetricSpec> = <Given extends StringFields<Given>>(
  labels?: Checked<Spec, Given, OnlyPermitted<Spec, Given>>,
) => void;

/** A handle that can record a duration. */
export interface Timed {
  recordDuration(ms: number): void;
}

/** The time counts for the step that started it, since a callback may run outside that step. */
export function startTimer(
  metric: Timing,
  handleFor: (labels: never) => Timed,
): (labels?: unknown) => void {
  const scope = currentScope();
  const close = open([metric]);
  const start = performance.now();
  let isRunning = true;
  return (labels) => {
    if (!isRunning) return;
    isRunning = false;
    close();
    const elapsedMs = performance.now() - start;
    const isOpen = scope !== state.outside && !scope.store.closed && !scope.store.ended;
    // The callers' own signatures check the labels, and `with` does so again at run time.
    inSyncScope(isOpen ? scope : state.sync, () =>
      handleFor(labels as never).recordDuration(elapsedMs),
    );
  };
}
