// The SDK prints every request of a runner and every bundle, which buries the program's own output.
import { debuglog } from "node:util";
import type { Sdk, Worker } from "./internals.js";

/** The line is the first thing that `call` prints, so the console is whole again before user code runs. */
function withoutFirstLine<T>(level: "log" | "debug", call: () => T): T {
  const print = console[level];
  const skip = (): void => void (console[level] = print);
  console[level] = skip;
  try {
    return call();
  } finally {
    if (console[level] === skip) console[level] = print;
  }
}

/** This must come before any other change to these methods, so that it wraps the SDK's own. */
export function quietRequestLog(sdk: Sdk): void {
  if (debuglog("apache-beam").enabled) return;
  const worker: Worker & { split?(request: unknown): unknown } = sdk.worker;
  const { handleRequest, split } = worker;
  worker.handleRequest = function (request) {
    return withoutFirstLine("log", () => handleRequest.call(this, request));
  };
  worker.split = function (request) {
    return withoutFirstLine("log", () => split?.call(this, request));
  };
  const { process } = sdk.bundleProcessor;
  sdk.bundleProcessor.process = function (instructionId) {
    return withoutFirstLine("debug", () => process.call(this, instructionId));
  };
}
