// A worker thread has its own copy of this package, and no bundle. It tells the main thread of each
// update that it drops, so that a job's results do not look complete without them.
import type { BroadcastChannel } from "node:worker_threads";
import type { AffectedMetric } from "../spec/dropped-updates.js";

export const DROPS_CHANNEL = "beam-metrics.dropped-updates";

let channel: BroadcastChannel | undefined;

export function tellMainThread(metric: AffectedMetric): void {
  // The root entry imports nothing of Node's, so that it bundles for a browser.
  const threads = globalThis.process?.getBuiltinModule?.("node:worker_threads");
  if (!threads || threads.isMainThread) return;
  channel ??= new threads.BroadcastChannel(DROPS_CHANNEL).unref();
  channel.postMessage(metric);
}
