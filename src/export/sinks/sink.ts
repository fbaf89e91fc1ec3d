// What a sink is, how long its connection may last, and whether that keeps the process alive.
import type { Socket } from "node:net";
import type { Row } from "../../run/query.js";

/** The rows to export come from an `Aggregator`, or from a function that returns them. */
export type RowSource = { query(): Row[] } | (() => readonly Row[] | Promise<readonly Row[]>);

export async function readRows(source: RowSource): Promise<readonly Row[]> {
  return typeof source === "function" ? source() : source.query();
}

/** A sink is a destination for totals. Each send holds all of them, so a failed send can be repeated or skipped. */
export interface Sink {
  /** Findings refer to the sink by this name. */
  readonly name: string;
  /** Sends the rows. It rejects if they did not arrive, and gives up when `signal` aborts. */
  send(rows: readonly Row[], signal?: AbortSignal): Promise<void>;
}

/** Applies to a send without a signal, which nothing else could end. */
const DEFAULT_TIMEOUT_MS = 60_000;

/** The mark is on the signal so that it passes through a sink that wraps another. */
const backgroundSignals = new WeakSet<AbortSignal>();

/** Marks the signal of a send that nobody awaits, so that the process may exit during it. */
export function inBackground(signal: AbortSignal): AbortSignal {
  backgroundSignals.add(signal);
  return signal;
}

export function superviseSocket(socket: Socket, signal: AbortSignal | undefined): Socket {
  if (signal) return backgroundSignals.has(signal) ? socket.unref() : socket;
  const timer = setTimeout(
    () => socket.destroy(new Error(`no answer within ${DEFAULT_TIMEOUT_MS} ms`)),
    DEFAULT_TIMEOUT_MS,
  );
  return socket.once("close", () => clearTimeout(timer));
}
