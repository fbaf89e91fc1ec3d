import { Sender, type SenderOptions } from "./sender.js";
import type { RowSource, Sink } from "./sink.js";

const MAX_TIMER_MS = 2 ** 31 - 1;

/** How long `close` waits if `timeoutMs` is not given. The end of a job waits for it. */
const CLOSE_MS = 3_000;

/** These options set how often a `Pusher` sends, how long it waits, and where its warnings go. */
export interface PusherOptions extends SenderOptions {
  /** This is the number of milliseconds between two pushes. The default is 5,000. */
  periodMs?: number | undefined;
}

/**
 * A pusher sends a source's totals to sinks periodically, and once more on `close`. A slow or dead
 * sink is reported, and holds up neither the caller, the other sinks, nor the end of the process.
 */
export class Pusher {
  private readonly senders: Sender[];
  private readonly closeMs: number;
  private closed: Promise<void> | undefined;

  constructor(
    source: RowSource,
    sinks: readonly Sink[],
    { periodMs = 5_000, timeoutMs, onFinding }: PusherOptions = {},
  ) {
    for (const [name, ms] of Object.entries({ periodMs, timeoutMs })) {
      if (ms !== undefined && !(ms >= 1 && ms <= MAX_TIMER_MS))
        throw new RangeError(`${name} must be from 1 to 2^31 - 1, got ${ms}.`);
    }
    this.closeMs = timeoutMs === undefined ? CLOSE_MS : 2 * timeoutMs;
    this.senders = sinks.map((sink) => new Sender(source, sink, { timeoutMs, onFinding }));
    for (const sender of this.senders) sender.setPeriod(periodMs);
  }

  /** Sends the final totals, and tries again if that fails. It never rejects, and waits for at most 3 seconds, or twice a given `timeoutMs`. */
  close(): Promise<void> {
    return (this.closed ??= this.finish());
  }

  private async finish(): Promise<void> {
    await Promise.all(this.senders.map((sender) => sender.close(this.closeMs)));
  }
}
