// Counts the updates that worker threads have dropped. The next bundle that ends reports them.
import { BroadcastChannel, isMainThread, receiveMessageOnPort } from "node:worker_threads";
import type { MessagePort } from "node:worker_threads";
import { countDropped } from "../../record/dropped.js";
import { state } from "../../record/state.js";
import { DROPS_CHANNEL } from "../../record/threads.js";
import type { AffectedMetric } from "../../spec/dropped-updates.js";

const count = (metric: AffectedMetric): void => countDropped(metric, "no-bundle", state.outside);

/** Returns a function that counts those whose messages have not been delivered yet. */
export function listenToThreads(): () => void {
  if (!isMainThread) return () => {};
  const channel = new BroadcastChannel(DROPS_CHANNEL);
  // Only `tellMainThread` writes to this channel.
  channel.onmessage = (event) => count((event as { data: AffectedMetric }).data);
  channel.unref();
  // Node takes a channel here too, though its typings do not say so.
  const port = channel as unknown as MessagePort;
  return () => {
    for (let next; (next = receiveMessageOnPort(port));) count(next.message);
  };
}
