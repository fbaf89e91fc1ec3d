import type { Finding } from "../diagnostics/finding.js";
import { warnOnce } from "../spec/process-warning.js";
import { currentScope, state } from "./state.js";
import type { Store } from "./store.js";

/**
 * Sends every finding from recording to `handler`, in place of process warnings. Returns a
 * function that removes the handler again.
 */
export function onFinding(handler: (finding: Finding) => void): () => void {
  const entry = (finding: Finding): void => handler(finding);
  state.handlers.add(entry);
  return () => {
    state.handlers.delete(entry);
  };
}

/** A handler that records may cause a finding itself, which must not call it again. */
let inHandler = false;

let collected: Finding[] | undefined;

/** Runs `fn`, and also returns the findings that it reported. */
export function withFindings<T>(fn: () => T): [result: T, findings: Finding[]] {
  const [outer, findings] = [collected, new Array<Finding>()];
  collected = findings;
  try {
    return [fn(), findings];
  } finally {
    collected = outer;
  }
}

/** Throws only for a store that `captureMetrics` made. */
export function report(finding: Finding, store: Store = currentScope().store): void {
  collected?.push(finding);
  if (store.options.capture) return store.options.capture(finding);
  if (state.handlers.size === 0 || inHandler) return warnOnce(finding);
  inHandler = true;
  for (const handler of [...state.handlers]) {
    try {
      handler(finding);
    } catch {
      warnOnce(finding);
    }
  }
  inHandler = false;
}
