// Gives each operator of a processor its scope and its time, and counts elements. `process` and
// `receive` run for every element and step, so they read no clock.
import { Bundle } from "../../record/bundle.js";
import { isThenable as importedIsThenable } from "../../record/handles/promises.js";
import { giveHome } from "../../record/handles/home.js";
import { inSyncScope, state as importedState } from "../../record/state.js";
import type { Phase, Stopwatch } from "../../record/stopwatch.js";
import { Scope, Store } from "../../record/store.js";
import { namesOf } from "../../run/names.js";
import type { PipelineNames } from "../../run/query.js";
import { currentFrame, Frame, timeline as importedTimeline } from "./async-scope.js";
import type {
  BundleProcessor,
  Element,
  Operator,
  ParDoOperator,
  ProcessResult,
  Receiver,
} from "../sdk/internals.js";
import { ParDo } from "./par-do.js";
import { PromiseSearch } from "./shuffles.js";
import { UserPromises } from "./user-promises.js";
import type { LiveBundle } from "./totals.js";

// In CommonJS each use of an import calls a getter, which the hot path would pay for each element.
const state = importedState;
const timeline = importedTimeline;
const isThenable = importedIsThenable;

/** One operator, and its part of the current bundle. */
interface Step {
  readonly id: string;
  readonly operator: Operator;
  readonly urn: string | undefined;
  /** Set if it is a shuffle, which cannot take a promise. */
  search: PromiseSearch | undefined;
  scope: Scope;
  /** Made on the first element, so that a step which had none reports no time for it. */
  frame: Frame | undefined;
  /** Without it, the SDK's own `process` is called. */
  parDo: ParDo | undefined;
}

function isParDo(operator: Operator): operator is ParDoOperator {
  return ["doFn", "receiver", "paramProvider", "augmentedContext"].every((key) => key in operator);
}

function processIn(step: Step, element: Element): ProcessResult {
  return step.parDo ? step.parDo.process(element) : step.operator.process(element);
}

/** What a processor, which the SDK uses for one bundle after another, is working on. */
export class Steps implements LiveBundle {
  finished = false;
  readonly names: PipelineNames;
  private stopwatch: Stopwatch;
  private promises: UserPromises;
  private readonly steps = new Map<Operator, Step>();
  private readonly elements = new Map<string, { count: number }>();
  private frames: Frame[] = [];

  constructor(
    private readonly processor: BundleProcessor,
    public bundle: Bundle,
  ) {
    this.names = namesOf(processor.descriptor);
    this.stopwatch = bundle.timer(timeline);
    this.promises = new UserPromises(this.names, this.frames);
    for (const [id, operator] of processor.operators) this.instrumentOperator(id, operator);
    for (const [id, receiver] of processor.receivers) this.instrumentReceiver(id, receiver);
  }

  /** Moves on to the processor's next bundle. */
  begin(bundle: Bundle): void {
    this.bundle = bundle;
    this.finished = false;
    this.stopwatch = bundle.timer(timeline);
    this.frames = [];
    this.promises = new UserPromises(this.names, this.frames);
    for (const step of this.steps.values()) {
      step.scope = bundle.scope(step.id);
      step.search = PromiseSearch.of(step.urn);
      step.frame = step.parDo = undefined;
    }
  }

  /** Waits for the async work of user code. */
  async finish(): Promise<void> {
    await this.promises.finish();
    this.finished = true;
  }

  /** Keeps the async work of a bundle that has failed from starting more. */
  abort(error: unknown): void {
    const { frames } = this;
    this.bundle.flushed().hasFailedCalls = () => frames.some(({ openWaits }) => openWaits > 0);
    this.promises.fail(error);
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
    const { spec, inputs = {} } = this.processor.descriptor.transforms?.[id] ?? {};
    const urn = spec?.urn;
    const step: Step = {
      id,
      operator,
      urn,
      search: undefined,
      scope: this.bundle.scope(id),
      frame: undefined,
      parDo: undefined,
    };
    this.steps.set(operator, step);
    giveHome(operator.originalContext, step);
    giveHome(operator.doFn, step);
    const { startBundle, finishBundle } = operator;
    const start = (): unknown => {
      const started = this.runPhase(step, "start", () => this.start(operator, startBundle));
      if (isParDo(operator)) step.parDo = new ParDo(operator, this.promises);
      return started;
    };
    // A source starts after the steps that it feeds, and must not feed one that is still starting.
    const isSource = Object.keys(inputs).length === 0;
    operator.startBundle = isSource ? () => this.promises.started().then(start) : start;
    // A source does all its reading while its `finishBundle` waits, so that counts as processing.
    const finishPhase = "started" in operator ? "process" : "finish";
    const finish = (): unknown =>
      this.runPhase(step, finishPhase, () => finishBundle.call(operator));
    operator.finishBundle = () => (step.parDo ? step.parDo.drain().then(finish) : finish());
  }

  /** Takes the place of the SDK's `receive`, since a wrapper would add two calls to every step. */
  private instrumentReceiver(pcollection: string, receiver: Receiver): void {
    const counter = { count: 0 };
    this.elements.set(pcollection, counter);
    const consumers = receiver.operators.map((operator) => this.steps.get(operator)!);
    const only = consumers.length === 1 ? consumers[0] : undefined;
    receiver.receive = (element) => {
      if (this.promises.failure) throw this.promises.failure.error;
      counter.count++;
      const { value } = element;
      if (isThenable(value)) return this.deliverPromise(consumers, element, value);
      if (only) return this.process(only, element);
      if (consumers.length > 0 || !Array.isArray(value)) return this.deliver(consumers, element);
      this.promises.trackItems(value, currentFrame()!);
      return this.promises.room();
    };
  }

  private newFrame({ scope, operator }: Step, phase: Phase): Frame {
    const runsUserCode =
      phase === "process"
        ? !("multiplexingDataChannel" in operator)
        : operator.doFn?.[`${phase}Bundle`] !== undefined;
    const frame = new Frame(this.stopwatch.account(scope, phase), runsUserCode);
    this.frames.push(frame);
    return frame;
  }

  private process(step: Step, element: Element): ProcessResult {
    if (step.search && (this.promises.input || step.search.finds(element.value)))
      throw this.promises.shuffleError(currentFrame());
    const frame = (step.frame ??= this.newFrame(step, "process"));
    const outerAccount = timeline.switchTo(frame.account);
    const outerScope = state.sync;
    state.sync = frame.scope;
    try {
      return frame.resource.runInAsyncScope(processIn, undefined, step, element);
    } finally {
      state.sync = outerScope;
      timeline.switchTo(outerAccount);
    }
  }

  private deliver(consumers: readonly Step[], element: Element): ProcessResult {
    let pending: ProcessResult = null;
    for (const step of consumers) {
      const result = this.process(step, element);
      if (result !== null) pending = pending === null ? result : Promise.all([pending, result]);
    }
    return pending;
  }

  private deliverPromise(
    consumers: readonly Step[],
    { windows, pane, timestamp }: Element,
    promise: PromiseLike<unknown>,
  ): ProcessResult {
    const { promises } = this;
    const outer = promises.input;
    // Only steps output promises, since a source decodes its elements.
    if (outer?.promise !== promise)
      promises.input = promises.track(promise, currentFrame()!, consumers.length === 0);
    const value = promises.input!.promise;
    try {
      return this.deliver(consumers, { value, windows, pane, timestamp }) ?? promises.room();
    } catch (error) {
      promises.fail(error);
      throw error;
    } finally {
      promises.input = outer;
    }
  }

  private runPhase(step: Step, phase: Phase, call: () => unknown): unknown {
    const { account, scope, resource } = this.newFrame(step, phase);
    const outer = timeline.switchTo(account);
    try {
      const result = inSyncScope(scope, () => resource.runInAsyncScope(call));
      if (!(result instanceof Promise)) return result;
      // A source waits for as long as its bundle is open, which must not hide another bundle's waits.
      const wait = timeline.beginWait(account, true);
      return result.finally(() => timeline.endWait(wait));
    } finally {
      timeline.switchTo(outer);
    }
  }

  /** The SDK drops the promise of a DoFn's `startBundle`, so a stand-in for the DoFn catches it. */
  private start(operator: Operator, startBundle: () => unknown): unknown {
    const { doFn } = operator;
    if (!doFn?.startBundle) return startBundle.call(operator);
    operator.doFn = {
      ...doFn,
      startBundle: (context) => {
        const result = doFn.startBundle?.(context);
        return isThenable(result) ? this.promises.trackStart(result, currentFrame()!) : result;
      },
    };
    try {
      return startBundle.call(operator);
    } finally {
      operator.doFn = doFn;
    }
  }
}
