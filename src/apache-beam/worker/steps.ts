// Gives each operator of a processor its scope and its time, and counts elements. `process` and
// `receive` run for every element and step, so they allocate nothing and read no clock.
import { Bundle } from "../../record/bundle.js";
import { inSyncScope, state as importedState } from "../../record/state.js";
import type { Phase, Stopwatch } from "../../record/stopwatch.js";
import type { Account } from "../../record/timeline.js";
import { Scope, Store } from "../../record/store.js";
import { namesOf } from "../../run/names.js";
import type { PipelineNames } from "../../run/query.js";
import { timeline as importedTimeline } from "./async-scope.js";
import type {
  BundleProcessor,
  Element,
  LoggingInfo,
  Operator,
  ProcessResult,
  Receiver,
} from "../sdk/internals.js";
import { UserPromises } from "./user-promises.js";
import type { LiveBundle } from "./totals.js";

// In CommonJS each use of an import calls a getter, which the hot path would pay for each element.
const state = importedState;
const timeline = importedTimeline;

/** One operator, and its part of the current bundle. */
interface Step {
  readonly id: string;
  readonly operator: Operator;
  scope: Scope;
  /** Made on the first element, so that a step which had none reports no time for it. */
  account: Account | undefined;
}

/** What a processor, which the SDK uses for one bundle after another, is working on. */
export class Steps implements LiveBundle {
  finished = false;
  readonly names: PipelineNames;
  private stopwatch: Stopwatch;
  private promises: UserPromises;
  private readonly steps = new Map<Operator, Step>();
  private readonly elements = new Map<string, { count: number }>();
  private waitingCalls = 0;

  constructor(
    private readonly processor: BundleProcessor,
    public bundle: Bundle,
  ) {
    this.names = namesOf(processor.descriptor);
    this.stopwatch = bundle.timer(timeline);
    this.promises = new UserPromises(timeline, this.names);
    for (const [id, operator] of processor.operators) this.instrumentOperator(id, operator);
    for (const [id, receiver] of processor.receivers) this.instrumentReceiver(id, receiver);
  }

  /** Moves on to the processor's next bundle. */
  begin(bundle: Bundle): void {
    this.bundle = bundle;
    this.finished = false;
    this.stopwatch = bundle.timer(timeline);
    this.promises = new UserPromises(timeline, this.names);
    for (const step of this.steps.values()) {
      step.scope = bundle.scope(step.id);
      step.account = undefined;
    }
  }

  /** Waits for the async work of user code. */
  async finish(): Promise<void> {
    await this.promises.allSettled();
    this.finished = true;
  }

  /** The bundle, with the element counts and read indexes so far. */
  countedBundle(): Bundle {
    const { bundle, finished } = this;
    for (const [pcollection, counter] of this.elements) {
      if (counter.count > 0) bundle.output(pcollection).count(counter.count);
      counter.count = 0;
    }
    for (const [id, { lastProcessedElement, started }] of this.processor.operators) {
      // As in Java and Python, the index ends one past the last element.
      if (lastProcessedElement !== undefined && (started || finished)) {
        bundle.setReadIndex(id, lastProcessedElement + (finished ? 1 : 0));
      }
    }
    return bundle;
  }

  store(): Store {
    return this.countedBundle().flushed();
  }

  private instrumentOperator(id: string, operator: Operator): void {
    const step = { id, operator, scope: this.bundle.scope(id), account: undefined };
    this.steps.set(operator, step);
    const { startBundle, finishBundle } = operator;
    operator.startBundle = () =>
      this.runPhase(step, "start", () => this.start(operator, startBundle));
    // A source does all its reading while its `finishBundle` waits, so that counts as processing.
    const finishPhase = "started" in operator ? "process" : "finish";
    operator.finishBundle = () =>
      this.runPhase(step, finishPhase, () => finishBundle.call(operator));
  }

  /** Takes the place of the SDK's `receive`, since a wrapper would add two calls to every step. */
  private instrumentReceiver(pcollection: string, receiver: Receiver): void {
    const counter = { count: 0 };
    this.elements.set(pcollection, counter);
    const consumers = receiver.operators.map((operator) => this.steps.get(operator)!);
    const only = consumers.length === 1 ? consumers[0] : undefined;
    const logging = receiver.loggingStageInfo;
    receiver.receive = (element) => {
      counter.count++;
      const { value } = element;
      if (typeof value === "object" && value instanceof Promise)
        return this.deliverPromise(consumers, element, value, logging);
      return only
        ? this.process(only, element, logging)
        : this.deliver(consumers, element, logging);
    };
  }

  private process(step: Step, element: Element, logging: LoggingInfo): ProcessResult {
    const { waitingCalls } = this;
    const account = (step.account ??= this.stopwatch.account(step.scope, "process"));
    const outerAccount = timeline.switchTo(account);
    const outerScope = state.sync;
    state.sync = step.scope;
    logging.transformId = step.id;
    try {
      const result = step.operator.process(element);
      // If a step downstream is waiting, this promise is only that step's, passed up.
      if (result === null || waitingCalls !== this.waitingCalls) return result;
      return result instanceof Promise ? this.chargeWait(account, result, false) : result;
    } finally {
      logging.transformId = undefined;
      state.sync = outerScope;
      timeline.switchTo(outerAccount);
    }
  }

  private deliver(
    consumers: readonly Step[],
    element: Element,
    logging: LoggingInfo,
  ): ProcessResult {
    let pending: ProcessResult = null;
    for (const step of consumers) {
      const result = this.process(step, element, logging);
      if (result !== null) pending = pending === null ? result : Promise.all([pending, result]);
    }
    return pending;
  }

  private deliverPromise(
    consumers: readonly Step[],
    element: Element,
    promise: Promise<unknown>,
    logging: LoggingInfo,
  ): ProcessResult {
    const { promises } = this;
    const value = promises.track(promise);
    const outer = promises.setInput(value);
    try {
      return this.deliver(consumers, { ...element, value }, logging);
    } finally {
      promises.setInput(outer);
    }
  }

  private runPhase({ scope }: Step, phase: Phase, call: () => unknown): unknown {
    const account = this.stopwatch.account(scope, phase);
    const outer = timeline.switchTo(account);
    try {
      const result = inSyncScope(scope, call);
      // A source waits for as long as its bundle is open, which must not hide another bundle's waits.
      return result instanceof Promise ? this.chargeWait(account, result, true) : result;
    } finally {
      timeline.switchTo(outer);
    }
  }

  /** The SDK drops the promise of a DoFn's `startBundle`, so a stand-in for the DoFn catches it. */
  private start(operator: Operator, startBundle: () => unknown): unknown {
    const { doFn } = operator;
    if (!doFn?.startBundle) return startBundle.call(operator);
    operator.doFn = {
      startBundle: (context) => {
        const result = doFn.startBundle?.(context);
        return result instanceof Promise ? this.promises.track(result) : result;
      },
    };
    try {
      return startBundle.call(operator);
    } finally {
      operator.doFn = doFn;
    }
  }

  private chargeWait(
    account: Account,
    promise: Promise<unknown>,
    inBackground: boolean,
  ): Promise<unknown> {
    const wait = timeline.beginWait(account, inBackground);
    this.waitingCalls++;
    return promise.finally(() => timeline.endWait(wait));
  }
}
