// The SDK passes an async function's promise on as an element, and ends the bundle without it. This
// keeps the bundle open for such promises, and charges each wait to the step that made the promise.
import { getOwn } from "../../diagnostics/collections/keys.js";
import { errorFinding, warningFinding } from "../../diagnostics/finding.js";
import { limits } from "../../diagnostics/limits.js";
import { messageOf, quote } from "../../diagnostics/wording.js";
import { countDropped } from "../../record/dropped.js";
import { report } from "../../record/findings.js";
import { withMembersOf } from "../../record/handles/promises.js";
import { state } from "../../record/state.js";
import type { Scope } from "../../record/store.js";
import type { Account, OpenWait, Timeline } from "../../record/timeline.js";
import type { PipelineNames } from "../../run/query.js";
import { countHandlers, hasHandler, watch } from "./promise-handlers.js";

/** The limit `promiseWaitMs` is checked in this many parts. A warning comes after the first. */
const CHECKS = 10;

const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * A promise of user code. A bundle holds one for each element and async step, and collecting them is
 * most of their cost, so it is kept small.
 */
interface Wait {
  /** The scope of the step that made the promise. */
  readonly scope: Scope;
  /** That step's account, until the promise has settled. */
  account: Account | undefined;
  open: OpenWait | undefined;
  /** A list of the waits of steps that got this promise as their element. They begin when it settles. */
  firstDependent: Wait | undefined;
  nextDependent: Wait | undefined;
}

const WAIT = Symbol("beam-metrics.wait");

type TrackedPromise = Promise<unknown> & { [WAIT]?: Wait };

export class UserPromises {
  /** The element of the calls on the stack, if that is a promise. */
  private input: TrackedPromise | undefined;
  private unsettled = 0;
  /** How many waits of each step have begun and not ended. */
  private readonly open = new Map<Scope, number>();
  private onIdle: (() => void) | undefined;

  constructor(
    private readonly timeline: Timeline,
    private readonly names: PipelineNames,
  ) {}

  /** Watching a promise handles its rejection, so this gives a derived one to pass on, which has it again. */
  track(promise: TrackedPromise): TrackedPromise {
    if (promise[WAIT]) return promise;
    const input = this.input?.[WAIT];
    const wait: Wait = {
      scope: state.sync ?? state.outside,
      account: this.timeline.running,
      open: undefined,
      firstDependent: undefined,
      nextDependent: undefined,
    };
    if (input?.account) {
      wait.nextDependent = input.firstDependent;
      input.firstDependent = wait;
    } else {
      this.begin(wait);
    }
    this.unsettled++;
    const derived: TrackedPromise = watch(
      promise,
      (value) => {
        this.settle(wait);
        return value;
      },
      (error: unknown) => {
        // The step may have emitted the promise more than once, and one handler is enough.
        if (hasHandler(derived)) countHandlers(promise, 1);
        // Node looks for unhandled rejections after the ticks, so a handler can come until then.
        process.nextTick(() => {
          if (hasHandler(promise)) derived.catch(() => {});
          else if (!hasHandler(derived)) this.reportRejection(wait.scope, error);
          // Only now, since handlers are seen only while a bundle is open.
          this.settle(wait);
        });
        throw error;
      },
    );
    derived[WAIT] = wait;
    return withMembersOf(promise, derived);
  }

  /** Says which promise the steps that are called next get as their element, and returns the last. */
  setInput(promise: TrackedPromise | undefined): TrackedPromise | undefined {
    const outer = this.input;
    this.input = promise;
    return outer;
  }

  /** Waits for all promises, unless none of them settles for `promiseWaitMs`. */
  async allSettled(): Promise<void> {
    const periodMs = Math.min(limits.promiseWaitMs / CHECKS, MAX_TIMER_MS);
    let quietChecks = 0;
    while (this.unsettled > 0 && quietChecks < CHECKS) {
      const before = this.unsettled;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, periodMs);
        this.onIdle = () => (clearTimeout(timer), resolve());
      });
      quietChecks = this.unsettled === before ? quietChecks + 1 : 0;
      if (quietChecks === 1) this.reportWait(periodMs);
    }
    if (this.unsettled > 0) this.reportAbandoned();
  }

  private nameOf({ transform = "" }: Scope): string {
    return quote(getOwn(this.names.transforms ?? {}, transform) || transform);
  }

  /** The steps that wait for something other than an earlier step's promise. */
  private stuckSteps(): Scope[] {
    return [...this.open].filter(([, count]) => count > 0).map(([scope]) => scope);
  }

  private reportWait(ms: number): void {
    const steps = this.stuckSteps().map((scope) => this.nameOf(scope));
    const message = `A bundle has waited ${ms} ms for the promises of ${steps.join(", ")}. It ends without them if none settles for ${limits.promiseWaitMs} ms.`;
    report(warningFinding("unsettled-promise", message));
  }

  private reportAbandoned(): void {
    const scopes = this.stuckSteps();
    for (const scope of scopes) countDropped({}, "unsettled-promise", scope);
    const steps = scopes.map((scope) => this.nameOf(scope));
    const message = `A bundle ended without the promises of ${steps.join(", ")}, since none settled for ${limits.promiseWaitMs} ms. Their work and their updates may be lost. To wait longer, call setLimits({ promiseWaitMs: N }) in the worker.`;
    report(errorFinding("unsettled-promise", message));
  }

  private reportRejection(scope: Scope, error: unknown): void {
    const message = `A promise of ${this.nameOf(scope)} was rejected, and no handler was found: ${quote(messageOf(error))}. Return promise.catch(…) from the step to handle it.`;
    report(errorFinding("unhandled-rejection", message));
  }

  private begin(wait: Wait): void {
    if (!wait.account) return;
    wait.open = this.timeline.beginWait(wait.account);
    this.countOpen(wait.scope, 1);
  }

  private countOpen(scope: Scope, change: number): void {
    this.open.set(scope, (this.open.get(scope) ?? 0) + change);
  }

  private settle(wait: Wait): void {
    if (wait.open) {
      this.timeline.endWait(wait.open);
      this.countOpen(wait.scope, -1);
    }
    for (let next = wait.firstDependent; next; next = next.nextDependent) this.begin(next);
    wait.account = wait.open = wait.firstDependent = undefined;
    if (--this.unsettled === 0) this.onIdle?.();
  }
}
