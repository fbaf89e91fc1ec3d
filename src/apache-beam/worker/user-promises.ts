// The async work of one bundle's steps. This keeps the bundle open for it, bounds it, fails the bundle
// if any of it is lost, and charges each wait to the step that made the promise.
import { getOwn } from "../../diagnostics/collections/keys.js";
import { errorFinding, warningFinding } from "../../diagnostics/finding.js";
import { limits } from "../../diagnostics/limits.js";
import { messageOf, quote } from "../../diagnostics/wording.js";
import { report } from "../../record/findings.js";
import { withMembersOf } from "../../record/handles/promises.js";
import type { OpenWait } from "../../record/timeline.js";
import type { PipelineNames } from "../../run/query.js";
import type { ProcessResult } from "../sdk/internals.js";
import { timeline as importedTimeline, type Frame } from "./async-scope.js";
import { judgeRejection } from "./rejections.js";

// In CommonJS each use of an import calls a getter, which the hot path would pay for each element.
const timeline = importedTimeline;

/** The limit `promiseWaitMs` is checked in this many parts. A warning comes after the first. */
const CHECKS = 10;

const MAX_TIMER_MS = 2 ** 31 - 1;

/** How long paused input first waits for any promise to settle, before more are let in. */
const FIRST_PAUSE_MS = 1_000;

/** A promise of user code. A bundle holds one for each element and async step, so it is kept small. */
export interface Wait {
  /** The step that made the promise. */
  readonly frame: Frame;
  /** What the next steps get in place of the promise. */
  promise: Promise<unknown> | undefined;
  settled: boolean;
  open: OpenWait | undefined;
  /** A list of the waits of steps that got this promise as their element. They begin when it settles. */
  firstDependent: Wait | undefined;
  nextDependent: Wait | undefined;
}

export class UserPromises {
  /** The element of the calls on the stack, if that is a promise. */
  input: Wait | undefined = undefined;
  /** The first error. No step gets an element after it. */
  failure: { error: unknown } | undefined = undefined;
  private unsettled = 0;
  private readonly starts: Promise<unknown>[] = [];
  private capacity = limits.promisesInFlight;
  private pauseMs = FIRST_PAUSE_MS;
  private pause: { ended: Promise<void>; end(): void } | undefined = undefined;
  private onIdle: (() => void) | undefined = undefined;
  /** It rises whenever the bundle gets on. */
  private progress = 0;
  private readonly sleepers = new Set<() => void>();
  private watchdog: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly names: PipelineNames,
    private readonly frames: readonly Frame[],
  ) {}

  /**
   * Watching a promise handles its rejection, so this gives a derived one to pass on, which has it again.
   * `isLast` says that no step takes its value.
   */
  track(given: PromiseLike<unknown>, frame: Frame, isLast: boolean = false): Wait {
    const promise: Promise<unknown> = given instanceof Promise ? given : this.adopt(given);
    const wait = this.beginWait(frame, this.input);
    this.unsettled++;
    const derived = promise.then(
      (value) => {
        this.endWait(wait);
        if (isLast && Array.isArray(value)) this.trackItems(value, frame);
        this.release();
        return value;
      },
      (error: unknown) => {
        this.endWait(wait);
        judgeRejection(error, (handled) => {
          if (!handled) this.failForRejection(frame, error);
          this.release();
        });
        throw error;
      },
    );
    wait.promise = withMembersOf(promise, derived);
    return wait;
  }

  /** Like `track`, for the promise of a step's `startBundle`. */
  trackStart(given: PromiseLike<unknown>, frame: Frame): unknown {
    const promise = Promise.resolve(given);
    this.starts.push(promise);
    return this.track(promise, frame).promise;
  }

  /** Waits for each `startBundle` so far. The promises of elements may need more input, so it does not wait for those. */
  async started(): Promise<void> {
    const { starts } = this;
    // A rejection fails the bundle, which ends the sleep.
    if (starts.length > 0)
      await this.sleep((wake) => void Promise.all(starts).then(wake, () => {}));
    this.throwIfFailed();
  }

  /** A last step that ends in `rows.map(async …)` outputs an array, whose promises nothing else awaits. */
  trackItems(items: readonly unknown[], frame: Frame): void {
    for (const item of items) if (item instanceof Promise) this.track(item, frame, true);
  }

  /** Charges time to a step until `endWait`, from when `input` has settled. */
  beginWait(frame: Frame, input?: Wait): Wait {
    const wait: Wait = {
      frame,
      promise: undefined,
      settled: false,
      open: undefined,
      firstDependent: undefined,
      nextDependent: undefined,
    };
    if (input && !input.settled) {
      wait.nextDependent = input.firstDependent;
      input.firstDependent = wait;
    } else {
      this.open(wait);
    }
    return wait;
  }

  endWait(wait: Wait): void {
    if (wait.open) {
      timeline.endWait(wait.open);
      wait.frame.openWaits--;
    }
    for (let next = wait.firstDependent; next; next = next.nextDependent) this.open(next);
    wait.open = wait.firstDependent = undefined;
    wait.settled = true;
    this.progress++;
  }

  /** What the input has to wait for, if the limit `promisesInFlight` is reached. */
  room(): ProcessResult {
    return this.unsettled < this.capacity ? null : (this.pause ??= this.beginPause()).ended;
  }

  /** Resolves when the function that `register` gets is called, or when the bundle fails. */
  sleep(register: (wake: () => void) => void): Promise<void> {
    if (this.failure) return Promise.resolve();
    this.watchdog ??= this.startWatchdog();
    return new Promise((resolve) => {
      const wake = (): void => (this.sleepers.delete(wake), resolve());
      this.sleepers.add(wake);
      register(wake);
    });
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    clearInterval(this.watchdog);
    this.pause?.end();
    for (const wake of this.sleepers) wake();
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  /** Waits for all promises, and throws if the bundle has failed. */
  async finish(): Promise<void> {
    if (this.unsettled > 0) await this.sleep((wake) => (this.onIdle = wake));
    clearInterval(this.watchdog);
    this.throwIfFailed();
  }

  /** The error for an element that holds a promise, or that steps made from one without awaiting it. */
  shuffleError(sender: Frame | undefined): Error {
    const maker = this.input?.frame;
    const what = maker
      ? `A promise of ${this.nameOf(maker)}`
      : `A promise inside an element${sender ? ` of ${this.nameOf(sender)}` : ""}`;
    return new Error(
      `${what} reached a shuffle, a side input or the end of a stage, which cannot wait for its value. Use mapAsync from "beam-metrics/apache-beam" for the async step, and await each promise that goes into its output.`,
    );
  }

  /** A thenable, such as a query, starts when it is awaited. It must not if the next step has thrown. */
  private async adopt(thenable: PromiseLike<unknown>): Promise<unknown> {
    await null;
    return this.failure ? undefined : thenable;
  }

  private open(wait: Wait): void {
    if (wait.settled) return;
    wait.open = timeline.beginWait(wait.frame.account);
    wait.frame.openWaits++;
  }

  private release(): void {
    this.unsettled--;
    // Not at the first free place, so that one pause serves many elements.
    if (this.pause && this.unsettled <= this.capacity * 0.75) this.pause.end();
    if (this.unsettled === 0) this.onIdle?.();
  }

  /**
   * The promises may be waiting for more input, as those of a batch do. So if none settles, twice as
   * many are let in. The time doubles too, or calls that are only slow would lift the limit without end.
   */
  private beginPause(): NonNullable<UserPromises["pause"]> {
    let seen = this.progress;
    const timer = setInterval(
      () => {
        if (seen !== this.progress) return void (seen = this.progress);
        this.capacity *= 2;
        this.pauseMs *= 2;
        this.progress++;
        end();
      },
      Math.min(this.pauseMs, checkPeriodMs()),
    );
    let resolve: () => void;
    const end = (): void => {
      clearInterval(timer);
      this.pause = undefined;
      resolve();
    };
    return { ended: new Promise((done) => (resolve = done)), end };
  }

  private startWatchdog(): NodeJS.Timeout {
    const periodMs = checkPeriodMs();
    let [seen, quietChecks] = [this.progress, 0];
    return setInterval(() => {
      const isStuck = seen === this.progress && this.sleepers.size > 0;
      [seen, quietChecks] = [this.progress, isStuck ? quietChecks + 1 : 0];
      if (quietChecks === 1) {
        const message = `A bundle has waited ${periodMs} ms for the promises of ${this.stuckSteps()}. It fails if none settles for ${limits.promiseWaitMs} ms.`;
        report(warningFinding("unsettled-promise", message));
      } else if (quietChecks === CHECKS) {
        const message = `No promise of ${this.stuckSteps()} settled for ${limits.promiseWaitMs} ms. Give the calls a timeout, or to wait longer, call setLimits({ promiseWaitMs: N }) in the worker.`;
        this.fail(new Error(message));
        report(errorFinding("unsettled-promise", message));
      }
    }, periodMs);
  }

  private nameOf({ transformId = "" }: Frame): string {
    return quote(getOwn(this.names.transforms ?? {}, transformId) || transformId);
  }

  private stuckSteps(): string {
    const stuck = this.frames.filter(({ openWaits }) => openWaits > 0);
    return [...new Set(stuck.map((frame) => this.nameOf(frame)))].join(", ");
  }

  private failForRejection(frame: Frame, error: unknown): void {
    if (this.failure) return;
    const message = `A promise of ${this.nameOf(frame)} was rejected, and no later step handled it: ${quote(messageOf(error))}. To go on after an error, catch it in the step, or return promise.catch(…).`;
    this.fail(new Error(message, { cause: error }));
    report(errorFinding("unhandled-rejection", message));
  }
}

function checkPeriodMs(): number {
  return Math.min(limits.promiseWaitMs / CHECKS, MAX_TIMER_MS);
}
