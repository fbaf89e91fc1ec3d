// Makes a step's scope and account follow the promises, timers and callbacks that it starts.
import { AsyncLocalStorage, AsyncResource, createHook, type HookCallbacks } from "node:async_hooks";
import { promiseHooks } from "node:v8";
import { state } from "../../record/state.js";
import type { Scope } from "../../record/store.js";
import { Timeline, type Account } from "../../record/timeline.js";
import { ticker } from "./ticker.js";

const RESOURCE_TYPE = "BeamStep";

let storage = new AsyncLocalStorage<object>();

/** One phase of one step in one bundle. The SDK's logger reads its two ids. */
export class Frame {
  readonly transformId: string | undefined;
  readonly instructionId: string;
  readonly scope: Scope;
  /** Entering a resource that is already made costs far less than `AsyncLocalStorage.run`. */
  readonly resource: AsyncResource;
  /** How many of its promises wait for something other than an earlier step's promise. */
  openWaits = 0;

  constructor(
    readonly account: Account,
    readonly runsUserCode: boolean,
  ) {
    this.scope = account.scope;
    this.transformId = this.scope.transform;
    this.instructionId = this.scope.store.id;
    const create = (): AsyncResource => storage.run(this, () => new AsyncResource(RESOURCE_TYPE));
    // A scope around the whole pipeline must not take its steps' updates.
    this.resource = state.storage.getStore() ? state.storage.run(undefined, create) : create();
  }
}

/** The step that is running, or that started the async work which is running. */
export function currentFrame(): Frame | undefined {
  const store = storage.getStore();
  return store instanceof Frame ? store : undefined;
}

/** Before Node 24 each storage slows down every promise, so the frames go into the SDK's own. */
export function keepFramesIn(sdkStorage: AsyncLocalStorage<object>): void {
  storage = sdkStorage;
}

/** All bundles of this thread share it, since their steps interleave. */
export const timeline: Timeline = new Timeline(ticker, () => currentFrame()?.account);

const stepScope = (): Scope | undefined => currentFrame()?.scope;
const before = (): void => timeline.beforeCallback();
const after = (): void => timeline.afterCallback();

/** Newer versions of Node have this option. */
const WITHOUT_PROMISES: HookCallbacks & { trackPromises: boolean } = { trackPromises: false };

let leavesPromisesOut: boolean | undefined;

function canLeavePromisesOut(): boolean {
  let sawPromise = false;
  const probe = createHook({ ...WITHOUT_PROMISES, init: () => (sawPromise = true) }).enable();
  void Promise.resolve();
  probe.disable();
  return !sawPromise;
}

const resourceHook = createHook({ ...WITHOUT_PROMISES, before, after });

/** Entering a step would call `resourceHook` twice, so that is off until user code starts async work. */
const firstWorkHook = createHook({
  ...WITHOUT_PROMISES,
  init(_id, type) {
    if (type === RESOURCE_TYPE || !currentFrame()?.runsUserCode) return;
    resourceHook.enable();
    firstWorkHook.disable();
  },
});

let stopPromiseHook: ReturnType<typeof promiseHooks.createHook> | undefined;
let followers = 0;

/**
 * The hooks that time async work slow down every `await` in the process, so they are on only until
 * each caller has called the function that this returns. Scopes follow async work without them.
 */
export function followAsyncWork(): () => void {
  state.stepScope = stepScope;
  if (followers++ === 0) {
    // V8's own hooks cost far less, because they give promises no async ids.
    if ((leavesPromisesOut ??= canLeavePromisesOut()))
      stopPromiseHook = promiseHooks.createHook({ before, after });
    firstWorkHook.enable();
  }
  return () => {
    if (--followers > 0) return;
    stopPromiseHook?.();
    firstWorkHook.disable();
    resourceHook.disable();
  };
}
