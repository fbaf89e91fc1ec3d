import { Sender, type SenderOptions } from "./sender.js";
import type { RowSource, Sink } from "./sink.js";

const MAX_TIMER_MS = 2 ** 31 - 1;

export interface PusherOptions extends SenderOptions {
  /** Default: 5,000. */
  periodMs?: number | undefined;
}

/**
 * Sends a source's totals to sinks on a period, and once more on `close`. A sink that is slow or
 * dead is reported, and holds up neither the caller, the other sinks, nor the end of the process.
 */
export class Pusher {
  private readonly senders: Sender[];
  private readonly timeoutMs: number;
  private closed: Promise<void> | undefined;

  constructor(
    source: RowSource,
    sinks: readonly Sink[],
    { periodMs = 5_000, timeoutMs = 10_000, onFinding }: PusherOptions = {},
  ) {
    for (const [name, ms] of Object.entries({ periodMs, timeoutMs })) {
      if (!(ms >= 1 && ms <= MAX_TIMER_MS))
        throw new RangeError(`${name} must be from 1 to 2^31 - 1, got ${ms}.`);
    }
    this.timeoutMs = timeoutMs;
    this.senders = sinks.map((sink) => new Sender(source, sink, { timeoutMs, onFinding }));
    for (const sender of this.senders) sender.setPeriod(periodMs);
  }

  /** Sends the final totals. It never rejects, and waits for at most the send in flight and one more. */
  close(): Promise<void> {
    return (this.closed ??= this.finish());
  }

  private async finish(): Promise<void> {
    for (const sender of this.senders) sender.setPeriod(Infinity);
    const waitMs = Math.min(2 * this.timeoutMs, MAX_TIMER_MS);
    await Promise.all(this.senders.map((sender) => sender.sendFinal(waitMs)));
  }
}
